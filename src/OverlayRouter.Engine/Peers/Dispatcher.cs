using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Ip;
using OverlayRouter.Engine.Queueing;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Peers;

/// <summary>Takes a user's packet from the host to a tunnel: it chooses one, admits the packet, and sends it now or leaves it to wait.</summary>
internal sealed class Dispatcher
{
    private readonly RouterContext _context;
    private readonly Peer _peer;
    private readonly HoldQueue _unconnected;
    private readonly ConnectionTable _connections;
    private readonly Backlog _backlog;
    private readonly Admission _admission;
    private readonly long[] _marked;
    private Tunnel? _lastChosen;

    public Dispatcher(RouterContext context, Peer peer)
    {
        (_context, _peer) = (context, peer);
        _unconnected = new HoldQueue(context.Drops);
        _connections = new ConnectionTable(context.Settings.Flows);
        _backlog = new Backlog(context, peer, this);
        _admission = new Admission(peer);
        _marked = new long[context.Settings.Flows.Count];
    }

    public Instant NextExpiry => _unconnected.NextExpiry;

    public long Marked(int flow) => _marked[flow];

    public void Send(Instant now, in OutboundPacket packet)
    {
        var mayBeNumbered = packet.Label.IsTcp || _context.Settings.Flows[packet.Label.Flow] is { IsOrdered: true } or { Deadline: not null };
        if (packet.SealedLength + (mayBeNumbered ? Numbering.Length : 0) > OutboundPacket.MaxSealedLength)
        {
            Drop(DropReason.TooLarge, packet.Label.Flow);
            return;
        }

        var connection = _connections.Find(now, packet.Label);
        var choice = Describe(now, connection, packet.UnderlayLength);
        if (_peer.Sessions.Current(now) is null || Choose(choice) is not { } tunnel)
        {
            _unconnected.Add(now, packet);
            _context.Timers.WakeBy(_peer, NextExpiry);
        }
        else if (Dispatch(connection.LaneOn(tunnel), choice, packet) is { } reason)
        {
            Drop(reason, packet.Label.Flow);
        }
    }

    /// <summary>Sends what was held, as far as there is a way now.</summary>
    public void Release(Instant now)
    {
        _unconnected.Expire(now);
        while (!_unconnected.IsEmpty && _peer.Sessions.Current(now) is not null && _peer.Quickest(now) is not null)
        {
            Send(now, _unconnected.Take());
        }

        _backlog.Release(now);
    }

    /// <summary>The peer has started anew, and knows none of our tunnels.</summary>
    public void Restart() => _lastChosen = null;

    public Choice Describe(Instant now, Connection connection, int bytes) => _peer.Controller.Describe(now, connection.Label.Flow, bytes) with
    {
        Keeper = connection.Label.IsTcp ? connection.Keeper : null,
        Deadline = _context.Settings.Flows[connection.Label.Flow].Deadline,
        Held = connection.StoredBytes > 0 ? connection : null,
    };

    public Tunnel? Choose(in Choice choice)
    {
        // When every tunnel seems down it may be only the reports that fail, so the last one chosen is still worth a try.
        if (_peer.Controller.Choose(choice) is { } chosen && chosen != _lastChosen?.Control)
        {
            _lastChosen = _peer.Tunnels.Find(chosen.Id);
        }

        return _lastChosen is { Route: not null } ? _lastChosen : null;
    }

    public Duration Pause(Instant now, Tunnel tunnel) => _peer.Controller.Pause(now, tunnel.Control, _connections.IsShared(now));

    public void SendHeld(Instant now, Lane lane, in OutboundPacket packet, in Ticket ticket)
    {
        var choice = _peer.Controller.Describe(now, packet.Label.Flow, packet.UnderlayLength);
        Patience.Review(ticket, lane, choice);
        if ((_peer.Rescuer.Refuse(lane.Tunnel, choice, ticket.EnteredAt) ?? Transmit(now, lane, packet, ticket)) is { } reason)
        {
            Drop(reason, packet.Label.Flow);
        }
    }

    public void Drop(DropReason reason, int flow)
    {
        _context.Drops.Add(reason);
        _peer.Rescuer.OnDropped(flow);
    }

    private DropReason? Dispatch(Lane lane, in Choice choice, in OutboundPacket packet)
    {
        var (now, connection) = (choice.Now, lane.Connection);
        var refusal = _peer.Rescuer.Refuse(lane.Tunnel, choice, now) ?? _admission.Refuse(lane, choice);
        var isMarked = refusal == DropReason.Congestion && packet.Type == FrameType.Ip && (packet.TrafficClass & Ecn.Mask) != Ecn.NotCapable;
        if (refusal.HasValue && !isMarked)
        {
            return refusal;
        }

        if (!isMarked && lane.Tunnel.Queue.IsEmpty && Pause(now, lane.Tunnel) == Duration.Zero)
        {
            return Transmit(now, lane, packet, Issue(lane, choice));
        }

        if (_context.Store.Borrow(packet, ref connection.StoredBytes) is not { } stored)
        {
            return DropReason.QueueFull;
        }

        if (isMarked)
        {
            Ecn.Set(stored.Body, Ecn.Congested);
            _marked[connection.Label.Flow]++;
        }

        _backlog.Add(now, lane, stored, Issue(lane, choice));
        return null;
    }

    private Ticket Issue(Lane lane, in Choice choice)
    {
        var ticket = new Ticket(choice.Now, lane.Connection.TakeNumber());
        return IsOrdered(lane) ? Patience.Grant(ticket, lane, choice) : ticket;
    }

    /// <summary>One tunnel that keeps packets in order needs no help with it.</summary>
    private bool IsOrdered(Lane lane) =>
        (lane.Connection.Label.IsTcp || _context.Settings.Flows[lane.Connection.Label.Flow] is { IsOrdered: true })
        && (_peer.Tunnels.All.Length > 1
            || lane.Tunnel.Estimator.Reordering > Duration.Zero
            || _context.Settings.Flows[lane.Connection.Label.Flow].Deadline.HasValue);

    private DropReason? Transmit(Instant now, Lane lane, in OutboundPacket packet, in Ticket ticket)
    {
        if (_peer.Sessions.Current(now) is not { } session || lane.Tunnel is not { Route: not null } tunnel)
        {
            return DropReason.NoTunnel;
        }

        var step = lane.OnSent(ticket.Number);
        var (isOrdered, deadline) = (IsOrdered(lane), _context.Settings.Flows[packet.Label.Flow].Deadline);
        var numbering = new Numbering(lane.Connection.Id, ticket.Number)
        {
            IsOrdered = isOrdered,
            StepOnTunnel = tunnel.Estimator.Reordering > Duration.Zero ? default : step,
            Patience = ticket.Patience,
        };
        if (deadline.HasValue)
        {
            _peer.Rescuer.Send(now, session, tunnel, packet, numbering, ticket.EnteredAt);
        }
        else
        {
            _peer.Transmitter.SendData(now, session, tunnel, packet, new Sending(ticket.EnteredAt, isOrdered ? numbering : null));
        }

        _peer.Activity.OnAsked(now);
        return null;
    }
}
