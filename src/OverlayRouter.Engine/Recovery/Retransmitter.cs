using OverlayRouter.Control;
using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Recovery;

/// <summary>
/// Tracks the packets of flows with deadlines, and has them sent again by another way when they seem lost or stranded.
/// </summary>
internal sealed class Retransmitter(Controller controller, TunnelSet tunnels, PacketStore store)
{
    private const int MaxSendings = 3;

    // A copy of what may yet arrive does not join a queue of this part of the deadline, where it would make others late.
    private const double MaxQueueForCopy = 0.25;

    private static readonly Duration Retry = Duration.FromMilliseconds(5);

    private readonly DeadlineAccount?[] _accounts = new DeadlineAccount?[Limits.Flows];

    // A packet's tag is its index plus one. The tunnels' send logs bound their number.
    private readonly List<TrackedPacket> _tracked = [];
    private readonly Stack<TrackedPacket> _unused = [];
    private readonly PriorityQueue<TrackedPacket, long> _agenda = new();

    public Instant DueAt => _agenda.TryPeek(out _, out var at) ? new Instant(at) : Instant.Never;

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
    public DropReason? Refuse(TrafficLabel label, Tunnel tunnel, in Choice choice, Instant enteredAt, Instant? queuedSince)
    {
        if (_accounts[choice.Flow.Index] is not { } account || label.IsRelayed)
        {
            return null;
        }

        // One stall makes a link look slow for a moment, so a queue is believed only once it has lasted.
        var hasLasted = choice.Now - queuedSince >= account.Deadline;
        var prediction = choice.On(tunnel.Control);
        prediction = hasLasted ? prediction : prediction with { Queueing = Duration.Zero };

        // Without a margin a queue would stand right at the deadline, and every error would make a packet late.
        var margin = choice.BytesAhead is null ? Duration.Zero : prediction.QueueError;
        var delay = controller.Clock.TrueDelay(prediction.Passage + prediction.Queueing + margin);
        var arrival = choice.Now + (tunnel.Estimator.IsUp ? delay ?? Duration.Zero : Duration.Zero);
        return arrival > enteredAt + account.Deadline ? DropReason.Deadline : null;
    }

    public void OnDropped(TrafficLabel label) => (label.IsRelayed ? null : _accounts[label.Flow])?.CountLate();

    /// <summary>Starts to track a packet that is about to be sent for the first time.</summary>
    /// <param name="now">The time.</param>
    /// <param name="tunnel">The tunnel that it is to take.</param>
    /// <param name="packet">The packet.</param>
    /// <param name="first">How it would be sent if it had no deadline, with its numbering.</param>
    /// <param name="gap">How long before it the connection's previous packet entered.</param>
    public Sending Track(Instant now, Tunnel tunnel, in OutboundPacket packet, in Sending first, Duration gap)
    {
        var (account, numbering) = (_accounts[packet.Label.Flow]!, first.Numbering!.Value);
        if (!_unused.TryPop(out var tracked))
        {
            _tracked.Add(tracked = new TrackedPacket(_tracked.Count + 1));
        }

        account.Earn(now, packet.BodyLength);
        (tracked.Account, tracked.Sent, tracked.IsOnTime) = (account, 0, false);
        (tracked.EnteredAt, tracked.Gap) = (first.EnteredAt, gap);

        // Where a copy may follow, a packet that is missing on its tunnel is not yet lost.
        tracked.Numbering = account.CanCopy ? numbering with { IsCopied = true, StepOnTunnel = 0 } : numbering;
        tracked.Packet = account.CanCopy ? store.Borrow(packet, ref account.StoredBytes) : null;
        return Plan(now, tunnel, tracked, packet);
    }

    public void OnOutcome(in PacketOutcome outcome)
    {
        var (tracked, hasArrived) = (_tracked[outcome.Tag - 1], outcome.Fate != PacketFate.Lost);
        tracked.InFlight--;
        if (hasArrived && !tracked.IsOnTime && !(outcome.Delay > tracked.Account.Deadline))
        {
            tracked.IsOnTime = true;
            tracked.Account.CountOnTime(wasRescued: outcome.IsCopy);
        }

        if (hasArrived || tracked.Packet is null)
        {
            Retire(tracked);
        }
        else if (tracked.InFlight == 0)
        {
            Schedule(tracked, tracked.EnteredAt);
        }
    }

    /// <summary>The next copy that is due, which the caller must send at once.</summary>
    public Retransmission? TakeDue(Instant now, bool hasSession)
    {
        while (_agenda.TryPeek(out var tracked, out var at) && (tracked.ActAt.Nanoseconds != at || tracked.ActAt <= now))
        {
            _agenda.Dequeue();
            if (tracked.ActAt.Nanoseconds == at && Act(now, tracked, hasSession) is { } due)
            {
                return due;
            }
        }

        return null;
    }

    /// <summary>The peer has forgotten what it delivered, so a copy might be delivered again.</summary>
    public void Restart() => _tracked.FindAll(tracked => tracked.Packet is not null).ForEach(Retire);

    private Sending Plan(Instant now, Tunnel tunnel, TrackedPacket tracked, in OutboundPacket packet)
    {
        var account = tracked.Account;
        var deadline = tracked.EnteredAt + account.Deadline;
        var timing = RetransmissionTiming.Of(controller, tunnel.Control, Describe(now, packet), deadline);
        var timeout = timing.ReorderTimeout(tracked.Gap, tunnel.Estimator.Jitter);
        timeout = account.CanCopy ? timeout : Duration.Min(timeout, tracked.Numbering.ReorderTimeout);
        (tracked.LastTunnel, tracked.Sent, tracked.InFlight) = (tunnel, tracked.Sent + 1, tracked.InFlight + 1);
        if (tracked.Packet is not null)
        {
            var copiesAhead = timing.IsResendTooLate && tracked.Sent == 1 && (timing.IsRisky || account.CanCopyAll);
            Schedule(tracked, copiesAhead ? now : timing.ResendAt);
        }

        var role = tracked.Sent > 1 ? PacketRole.Copy : PacketRole.Data;
        return new Sending(tracked.EnteredAt, tracked.Numbering with { ReorderTimeout = timeout }, tracked.Tag, role);
    }

    private Retransmission? Act(Instant now, TrackedPacket tracked, bool hasSession)
    {
        var (account, stored) = (tracked.Account, tracked.Packet!);
        var timeLeft = tracked.EnteredAt + account.Deadline - now;
        if (timeLeft <= Duration.Zero || tracked.Sent == MaxSendings)
        {
            Retire(tracked);
            return null;
        }

        // Behind a stranded copy another would be stranded too. After a loss the same tunnel is better than none.
        var choice = Describe(now, stored.Packet);
        var way = controller.Selector.InTime(choice, timeLeft, except: tracked.LastTunnel?.Control)
            ?? (tracked.InFlight == 0 ? controller.Selector.InTime(choice, timeLeft) : null);
        if (way is not null
            && (tracked.InFlight == 0 || choice.On(way).Queueing < account.Deadline * MaxQueueForCopy)
            && tunnels.Find(way.Id) is { Endpoint: not null } tunnel
            && hasSession
            && account.TrySpend(stored.Body.Length))
        {
            return new Retransmission(tunnel, stored, Plan(now, tunnel, tracked, stored.Packet));
        }

        Schedule(tracked, now + Duration.Max(Retry, timeLeft / 8));
        return null;
    }

    private Choice Describe(Instant now, in OutboundPacket packet) =>
        controller.Selector.Describe(now, packet.Label.Flow, packet.UnderlayLength);

    private void Schedule(TrackedPacket tracked, Instant at)
    {
        tracked.ActAt = at;
        _agenda.Enqueue(tracked, at.Nanoseconds);
    }

    /// <summary>Sends no more copies, and ends the tracking if none is still on its way.</summary>
    private void Retire(TrackedPacket tracked)
    {
        var account = tracked.Account;
        if (tracked.Packet is { } stored)
        {
            store.Return(stored, ref account.StoredBytes);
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

internal readonly record struct Retransmission(Tunnel Tunnel, StoredPacket Packet, Sending Sending);
