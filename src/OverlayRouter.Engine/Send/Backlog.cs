using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Send;

/// <summary>
/// The packets that wait in the node for a peer's tunnels. Each is bound to a tunnel when it enters, which keeps arrivals in
/// order, and is bound anew if that turns out to have been a bad choice.
/// </summary>
internal sealed class Backlog(RouterContext context, Peer peer, TunnelChooser chooser, Outlet outlet)
{
    // With more connections waiting, a review goes on where the last one stopped.
    private const int MaxReviewed = 256;

    private static readonly Duration ReviewInterval = Duration.FromMilliseconds(10);

    // Timers any closer would cost more than the precision is worth.
    private static readonly Duration MinPause = Duration.FromMilliseconds(0.25);

    private readonly Queue<Connection> _waiting = [];
    private readonly Queue<(StoredPacket Packet, EntryStamp Stamp)> _withdrawn = [];
    private Instant _reviewedAt;

    public void Add(Instant now, Subflow subflow, StoredPacket packet, in EntryStamp stamp)
    {
        if (subflow.Connection.WaitingSince is null)
        {
            subflow.Connection.WaitingSince = now;
            _waiting.Enqueue(subflow.Connection);
        }

        var wasEmpty = subflow.Tunnel.Queue.IsEmpty;
        subflow.Tunnel.Queue.Add(subflow, packet, stamp);
        if (wasEmpty)
        {
            context.Timers.WakeBy(peer, now + outlet.Pause(now, subflow.Tunnel));
        }
    }

    /// <summary>Sends what the tunnels have room for, and asks to be woken when they have more.</summary>
    public void Release(Instant now)
    {
        if (_waiting.Count == 0)
        {
            return;
        }

        if (now - _reviewedAt >= ReviewInterval)
        {
            Review(now);
        }

        foreach (var tunnel in peer.Tunnels.All)
        {
            Feed(now, tunnel);
        }

        context.Timers.WakeBy(peer, _waiting.Count > 0 ? _reviewedAt + ReviewInterval : Instant.Never);
    }

    /// <summary>Drops everything. No tunnel may have an endpoint.</summary>
    public void Clear(Instant now)
    {
        while (_waiting.TryDequeue(out var connection))
        {
            Rebind(now, connection);
        }
    }

    private void Feed(Instant now, Tunnel tunnel)
    {
        while (!tunnel.Queue.IsEmpty && tunnel.Endpoint.HasValue)
        {
            if (outlet.Pause(now, tunnel) is { Nanoseconds: > 0 } pause)
            {
                context.Timers.WakeBy(peer, now + Duration.Max(pause, MinPause));
                return;
            }

            var (subflow, packet, stamp) = tunnel.Queue.Serve();
            if (outlet.SendHeld(now, subflow, packet.Packet, stamp) is { } reason)
            {
                peer.Counters.OnDropped(packet.Label, reason);
            }

            context.Store.Return(packet, ref subflow.Connection.StoredBytes);
        }
    }

    private void Review(Instant now)
    {
        _reviewedAt = now;
        for (var left = Math.Min(_waiting.Count, MaxReviewed); left > 0; left--)
        {
            var connection = _waiting.Dequeue();
            if (HasBetterTunnel(now, connection))
            {
                Rebind(now, connection);
            }

            connection.WaitingSince = connection.StoredBytes > 0 ? connection.WaitingSince : null;
            if (connection.WaitingSince.HasValue)
            {
                _waiting.Enqueue(connection);
            }
        }
    }

    private bool HasBetterTunnel(Instant now, Connection connection)
    {
        foreach (var subflow in connection.Subflows)
        {
            if (!subflow.IsEmpty && (subflow.IsObsolete || IsClearlyWorse(now, subflow)))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsClearlyWorse(Instant now, Subflow subflow) =>
        peer.Controller.Selector.IsClearlyWorse(subflow.Tunnel.Control, chooser.Describe(now, subflow.Connection, subflow.UsualBytes));

    private void Rebind(Instant now, Connection connection)
    {
        while (Oldest(connection) is { } subflow)
        {
            _withdrawn.Enqueue(subflow.Tunnel.Queue.Withdraw(subflow));
        }

        while (_withdrawn.TryDequeue(out var entry))
        {
            var choice = chooser.Describe(now, connection, entry.Packet.Packet.UnderlayLength);
            if (chooser.Choose(choice) is { } tunnel)
            {
                var subflow = connection.SubflowOn(tunnel);
                var stamp = entry.Stamp.ExpectedAt.HasValue ? ReorderTimeouts.Grant(entry.Stamp, subflow, choice) : entry.Stamp;
                tunnel.Queue.Add(subflow, entry.Packet, stamp);
            }
            else
            {
                peer.Counters.OnDropped(connection.Label, DropReason.NoTunnel);
                context.Store.Return(entry.Packet, ref connection.StoredBytes);
            }
        }
    }

    private static Subflow? Oldest(Connection connection)
    {
        Subflow? oldest = null;
        foreach (var subflow in connection.Subflows)
        {
            oldest = !subflow.IsEmpty && (oldest is null || (int)(subflow.OldestNumber - oldest.OldestNumber) < 0) ? subflow : oldest;
        }

        return oldest;
    }
}
