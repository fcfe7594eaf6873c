using OverlayRouter.Control;
using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Recovery;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Send;

/// <summary>Hides the links' loss from connections: it decides which packets to keep, and queues the missing ones again.</summary>
internal sealed class Resender(
    Controller controller, TunnelSet tunnels, TunnelChooser chooser, Backlog backlog, PacketStore store)
{
    // A packet of QUIC this small most likely only acknowledges, and to wait for it would hold up the other direction.
    private const int QuicAckBytes = 160;

    private readonly ResendBuffer<(Connection Connection, EntryStamp Stamp)> _kept = new(store);

    /// <summary>How long after its first sending a stream's packet may still be resent. The receiver waits no longer.</summary>
    private static Duration MaxAge => Numbering.MaxReorderTimeout;

    /// <summary>When a tunnel with kept packets will count as stalled, unless a report comes.</summary>
    public Instant StallAt { get; private set; } = Instant.Never;

    /// <summary>Whether a packet that is about to leave could be sent again in time.</summary>
    private bool IsWorthKeeping(Instant now, Connection connection, Tunnel tunnel, int bytes, in EntryStamp stamp) =>
        connection.IsResent
        && !_kept.IsFull
        && bytes + Numbering.Length <= OutboundPacket.MaxSealedLength
        && (connection.IsStream || TimeLeft(now, connection, stamp) > tunnel.Estimator.Delays.RoundTrip);

    /// <summary>Keeps a packet, and has the receiver wait for the earlier ones that may be resent.</summary>
    /// <param name="now">The time.</param>
    /// <param name="subflow">Its connection and tunnel.</param>
    /// <param name="packet">The packet.</param>
    /// <param name="stored">Its copy on the connection's account, if it has waited. That is taken over, and set to null.</param>
    /// <param name="stamp">What it was given on entry.</param>
    /// <param name="numbering">Its place.</param>
    public Sending Keep(
        Instant now, Subflow subflow, in OutboundPacket packet, ref StoredPacket? stored, in EntryStamp stamp, Numbering numbering)
    {
        var (connection, tunnel) = (subflow.Connection, subflow.Tunnel);
        var role = !stamp.IsResend ? PacketRole.Data : stored?.EarlierTag is null or 0 ? PacketRole.Resend : PacketRole.Copy;
        var timeout = stamp.ReorderTimeout;
        if (!stamp.IsResend && numbering.IsOrdered && now < connection.ResendsUntil)
        {
            var passage = tunnel.Control.Delay ?? Duration.Zero;
            timeout = connection.IsStream ? MaxAge : Duration.Max(timeout, connection.ResendsUntil - now - passage);
        }

        var tag = 0;
        if (IsWorthKeeping(now, connection, tunnel, packet.SealedLength, stamp)
            && Take(connection, packet, ref stored) is { } copy)
        {
            var again = stamp with { FirstSentAt = stamp.FirstSentAt ?? now, ReorderTimeout = timeout, ExpectedAt = null };
            tag = _kept.Keep(copy, tunnel, (connection, again));
            var isAwaited = !packet.Label.IsQuic || packet.BodyLength > QuicAckBytes;
            var until = isAwaited ? now + TimeLeft(now, connection, again) : Instant.LongAgo;
            connection.ResendsUntil = Instant.Max(connection.ResendsUntil, until);
            StallAt = tunnel.KeptPackets == 1 ? Instant.Min(StallAt, controller.StallAt(tunnel.Control, sentAt: now)) : StallAt;
        }

        var step = stamp.IsResend ? default : subflow.OnSent(stamp.Number, mayBeResent: tag != 0);
        numbering = numbering with
        {
            IsCopied = tag != 0 || stamp.IsResend,
            ReorderTimeout = timeout,
            StepOnTunnel = tunnel.Estimator.Reordering > Duration.Zero ? default : step,
        };
        return new Sending(stamp.EnteredAt, numbering.IsCopied || numbering.IsOrdered ? numbering : null, tag, role);
    }

    public void OnOutcome(in PacketOutcome outcome) => _kept.OnOutcome(outcome);

    /// <summary>Queues what is lost, and what is stranded on a stalled tunnel if there is another.</summary>
    public void Advance(Instant now)
    {
        StallAt = Instant.Never;
        foreach (var tunnel in tunnels.All)
        {
            var stallAt = tunnel.KeptPackets > 0 ? controller.StallAt(tunnel.Control) : Instant.Never;
            if (stallAt > now)
            {
                StallAt = Instant.Min(StallAt, stallAt);
            }
            else if (tunnels.Quickest(now, except: tunnel) is { } other)
            {
                // The other may only seem stalled, because its reports were sent by this one.
                _kept.OnStalled(tunnel, sparesCopies: controller.StallAt(other.Control) <= now);
            }
        }

        while (_kept.TryTakeMissing(out var missing))
        {
            Requeue(now, missing.Packet, missing.Origin.Connection, missing.Origin.Stamp, missing.StrandedOn);
        }
    }

    /// <summary>The peer has forgotten what it delivered. Every outcome must have been given.</summary>
    public void Clear() => _kept.Clear();

    private static Duration TimeLeft(Instant now, Connection connection, in EntryStamp stamp) => connection.IsStream
        ? (stamp.FirstSentAt ?? now) + MaxAge - now
        : stamp.EnteredAt + Duration.Min(connection.Flow.DelayTarget, MaxAge) - now;

    private StoredPacket? Take(Connection connection, in OutboundPacket packet, ref StoredPacket? stored)
    {
        if (stored is not { } waited)
        {
            return store.Borrow(packet, ref _kept.StoredBytes);
        }

        PacketStore.Move(waited, ref connection.StoredBytes, ref _kept.StoredBytes);
        stored = null;
        return waited;
    }

    private void Requeue(Instant now, StoredPacket packet, Connection connection, in EntryStamp stamp, Tunnel? strandedOn)
    {
        // Only a connection that has long been idle passes its object on, and by then no time is left.
        var isWanted = connection.Label == packet.Label && (!packet.Label.IsBareAck || connection.IsNewest(stamp.Number));
        var timeLeft = isWanted ? TimeLeft(now, connection, stamp) : Duration.Zero;
        timeLeft += connection.IsStream && timeLeft > Duration.Zero ? MaxAge : Duration.Zero;
        if (timeLeft > Duration.Zero
            && chooser.ChooseForResend(now, connection, packet.Packet.UnderlayLength, timeLeft, strandedOn) is { } tunnel)
        {
            PacketStore.Move(packet, ref _kept.StoredBytes, ref connection.StoredBytes);
            backlog.Add(now, connection.SubflowOn(tunnel), packet, stamp);
        }
        else
        {
            _kept.Discard(packet);
        }
    }
}
