using OverlayRouter.Control;
using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Send;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Recovery;

/// <summary>
/// Sends the packets of flows with deadlines, and sends them again by another way when they seem lost or stranded.
/// </summary>
internal sealed class Retransmitter(RouterContext context, Peer peer) : IPacketWatcher
{
    private const int MaxSendings = 3;

    // A copy of what may yet arrive does not join a queue of this part of the deadline, where it would make others late.
    private const double MaxQueueForCopy = 0.25;

    private static readonly Duration Retry = Duration.FromMilliseconds(5);

    private readonly DeadlineAccount?[] _accounts = new DeadlineAccount?[Limits.Flows];

    // A tracked's tag is its index plus one. The tunnels' send logs bound their number.
    private readonly List<TrackedPacket> _tracked = [];
    private readonly Stack<TrackedPacket> _unused = [];
    private readonly PriorityQueue<TrackedPacket, long> _agenda = new();

    public void Configure(int flow, FlowSettings settings, bool isNew)
    {
        var account = (isNew ? null : _accounts[flow]) ?? new DeadlineAccount();
        (account.Deadline, account.Redundancy) = (settings.Deadline ?? account.Deadline, settings.Redundancy);
        _accounts[flow] = settings.Deadline.HasValue ? account : null;
    }

    public DeadlineTotals? Totals(int flow) => _accounts[flow]?.Totals;

    /// <summary>
    /// Turns a packet away if it cannot arrive in time even on the tunnel chosen. A stall may end at once, so it is no reason.
    /// </summary>
    public DropReason? Refuse(Subflow subflow, in Choice choice, Instant enteredAt)
    {
        if (_accounts[choice.Flow.Index] is not { } account || subflow.Connection.Label.IsRelayed)
        {
            return null;
        }

        // One stall makes a link look slow for a moment, so a queue is believed only once it has lasted.
        var tunnel = subflow.Tunnel;
        var hasLasted = choice.Now - subflow.Connection.WaitingSince >= account.Deadline;
        var queueing = hasLasted ? choice.Queueing(tunnel.Control) : Duration.Zero;

        // Without a margin a queue would stand right at the deadline, and every error would make a packet late.
        var margin = choice.Held is null ? Duration.Zero : queueing / 4;
        var delay = peer.Controller.Clock.TrueDelay(choice.Passage(tunnel.Control) + queueing + margin);
        var arrival = choice.Now + (tunnel.Estimator.IsUp ? delay ?? Duration.Zero : Duration.Zero);
        return arrival > enteredAt + account.Deadline ? DropReason.Deadline : null;
    }

    public void OnDropped(TrafficLabel label) => (label.IsRelayed ? null : _accounts[label.Flow])?.CountLate();

    public void Send(Instant now, Session session, Tunnel tunnel, in OutboundPacket packet, Numbering numbering, in EntryStamp stamp)
    {
        var account = _accounts[packet.Label.Flow]!;
        if (!_unused.TryPop(out var tracked))
        {
            _tracked.Add(tracked = new TrackedPacket(_tracked.Count + 1));
        }

        account.Earn(now, packet.BodyLength);
        (tracked.Account, tracked.Sent, tracked.IsOnTime) = (account, 0, false);
        (tracked.EnteredAt, tracked.Gap) = (stamp.EnteredAt, stamp.Gap);

        // Where a copy may follow, a packet that is missing on its tunnel is not yet lost.
        tracked.Numbering = account.CanCopy ? numbering with { IsCopied = true, StepOnTunnel = 0 } : numbering;
        tracked.Packet = account.CanCopy ? context.Store.Borrow(packet, ref account.StoredBytes) : null;
        Transmit(now, session, tunnel, tracked, packet);
    }

    public void Advance(Instant now)
    {
        while (_agenda.TryPeek(out var tracked, out var at))
        {
            var isCurrent = tracked.ActAt.Nanoseconds == at;
            if (isCurrent && tracked.ActAt > now)
            {
                context.Timers.WakeBy(peer, tracked.ActAt);
                return;
            }

            _agenda.Dequeue();
            if (isCurrent)
            {
                Act(now, tracked);
            }
        }
    }

    /// <summary>The peer has forgotten what it delivered, so a copy might be delivered again.</summary>
    public void Restart() => _tracked.FindAll(tracked => tracked.Packet is not null).ForEach(Retire);

    void IPacketWatcher.Arrived(int tag, bool isCopy, Duration? delay)
    {
        var tracked = _tracked[tag - 1];
        var account = tracked.Account;
        if (!tracked.IsOnTime && !(delay > account.Deadline))
        {
            tracked.IsOnTime = true;
            account.CountOnTime(wasRescued: isCopy);
        }

        tracked.InFlight--;
        Retire(tracked);
    }

    void IPacketWatcher.Lost(int tag)
    {
        var tracked = _tracked[tag - 1];
        tracked.InFlight--;
        if (tracked.Packet is null)
        {
            Retire(tracked);
        }
        else if (tracked.InFlight == 0)
        {
            Schedule(tracked, tracked.EnteredAt);
        }
    }

    private void Transmit(Instant now, Session session, Tunnel tunnel, TrackedPacket tracked, in OutboundPacket packet)
    {
        var account = tracked.Account;
        var timing = RetransmissionTiming.Of(peer.Controller, tunnel.Control, Describe(now, packet), tracked.EnteredAt + account.Deadline);
        var timeout = timing.ReorderTimeout(tracked.Gap, tunnel.Estimator.Jitter);
        timeout = account.CanCopy ? timeout : Duration.Min(timeout, tracked.Numbering.ReorderTimeout);
        (tracked.LastTunnel, tracked.Sent, tracked.InFlight) = (tunnel, tracked.Sent + 1, tracked.InFlight + 1);
        var sending = new Sending(tracked.EnteredAt, tracked.Numbering with { ReorderTimeout = timeout }, tracked.Tag, tracked.Sent > 1);
        peer.Transmitter.SendData(now, session, tunnel, packet, sending);
        if (tracked.Packet is not null)
        {
            var copiesAhead = timing.IsResendTooLate && tracked.Sent == 1 && (timing.IsRisky || account.CanCopyAll);
            Schedule(tracked, copiesAhead ? now : timing.ResendAt);
        }
    }

    private void Act(Instant now, TrackedPacket tracked)
    {
        var (account, stored) = (tracked.Account, tracked.Packet!);
        var timeLeft = tracked.EnteredAt + account.Deadline - now;
        if (timeLeft <= Duration.Zero || tracked.Sent == MaxSendings)
        {
            Retire(tracked);
            return;
        }

        // Behind a stranded copy another would be stranded too. After a loss the same tunnel is better than none.
        var choice = Describe(now, stored.Packet);
        var way = peer.Controller.Selector.InTime(choice, timeLeft, except: tracked.LastTunnel?.Control)
            ?? (tracked.InFlight == 0 ? peer.Controller.Selector.InTime(choice, timeLeft) : null);
        if (way is not null
            && (tracked.InFlight == 0 || choice.Queueing(way) < account.Deadline * MaxQueueForCopy)
            && peer.Tunnels.Find(way.Id) is { Endpoint: not null } tunnel
            && peer.Sessions.Current(now) is { } session
            && account.TrySpend(stored.Body.Length))
        {
            Transmit(now, session, tunnel, tracked, stored.Packet);
        }
        else
        {
            Schedule(tracked, now + Duration.Max(Retry, timeLeft / 8));
        }
    }

    private Choice Describe(Instant now, in OutboundPacket packet) =>
        peer.Controller.Selector.Describe(now, packet.Label.Flow, packet.UnderlayLength);

    private void Schedule(TrackedPacket tracked, Instant at)
    {
        tracked.ActAt = at;
        _agenda.Enqueue(tracked, at.Nanoseconds);
        context.Timers.WakeBy(peer, at);
    }

    /// <summary>Sends no more copies, and closes the tracked if none is still on its way.</summary>
    private void Retire(TrackedPacket tracked)
    {
        var account = tracked.Account;
        if (tracked.Packet is { } stored)
        {
            context.Store.Return(stored, ref account.StoredBytes);
        }

        (tracked.Packet, tracked.ActAt, tracked.LastTunnel) = (null, Instant.Never, null);
        if (tracked.InFlight == 0)
        {
            _unused.Push(tracked);
            if (!tracked.IsOnTime)
            {
                account.CountLate();
            }
        }
    }
}
