using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Send;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine;

/// <summary>Takes a user's packet from the host, and has it sent now, left to wait, or dropped.</summary>
internal sealed class Dispatcher
{
    private readonly RouterContext _context;
    private readonly Peer _peer;
    private readonly HoldQueue _unconnected;
    private readonly ConnectionTable _connections;
    private readonly TunnelChooser _chooser;
    private readonly Admission _admission;
    private readonly Outlet _outlet;
    private readonly Backlog _backlog;

    public Dispatcher(RouterContext context, Peer peer)
    {
        (_context, _peer) = (context, peer);
        _unconnected = new HoldQueue(peer.Counters);
        _connections = new ConnectionTable(context.Flows.Slots, peer.Tunnels);
        _chooser = new TunnelChooser(peer);
        _admission = new Admission(peer);
        _outlet = new Outlet(peer, _connections);
        _backlog = new Backlog(context, peer, _chooser, _outlet);
    }

    public Instant NextExpiry => _unconnected.NextExpiry;

    public void Send(Instant now, in OutboundPacket packet) => Send(now, packet, enteredAt: now);

    /// <summary>Sends what was held, as far as there is a way now.</summary>
    public void Release(Instant now)
    {
        _unconnected.Expire(now);
        while (!_unconnected.IsEmpty && _peer.Sessions.Current(now) is not null && _peer.Quickest(now) is not null)
        {
            // The wait for a handshake uses up a deadline, but is no delay that prices could do anything about.
            var packet = _unconnected.Take(out var enteredAt);
            Send(now, packet, _context.Flows.Slots[packet.Label.Flow].Deadline.HasValue ? enteredAt : now);
        }

        _backlog.Release(now);
    }

    /// <summary>The peer has started anew, with another clock and no knowledge of our tunnels.</summary>
    public void Restart()
    {
        _chooser.Restart();
        _connections.ForgetArrivals();
    }

    public void FollowFlows() => _connections.FollowFlows();

    /// <summary>Drops whatever waits. No tunnel may have an endpoint.</summary>
    public void Clear(Instant now)
    {
        _unconnected.Clear();
        _backlog.Clear(now);
    }

    private void Send(Instant now, in OutboundPacket packet, Instant enteredAt)
    {
        var connection = _connections.Find(now, packet.Label);
        if (!connection.Fits(packet))
        {
            _peer.Counters.OnDropped(packet.Label, DropReason.TooLarge);
            return;
        }

        var choice = _chooser.Describe(now, connection, packet.UnderlayLength);
        if (_peer.Sessions.Current(now) is null || _chooser.Choose(choice) is not { } tunnel)
        {
            _unconnected.Add(now, packet);
            _context.Timers.WakeBy(_peer, NextExpiry);
        }
        else if (Dispatch(connection.SubflowOn(tunnel), choice, packet, enteredAt) is { } reason)
        {
            _peer.Counters.OnDropped(packet.Label, reason);
        }
    }

    private DropReason? Dispatch(Subflow subflow, in Choice choice, in OutboundPacket packet, Instant enteredAt)
    {
        var refusal = _peer.Retransmitter.Refuse(subflow, choice, enteredAt) ?? _admission.Refuse(subflow, choice);
        var isMarked = refusal == DropReason.Congestion
            && packet.Type == FrameType.Ip
            && (packet.TrafficClass & Ecn.Mask) != Ecn.NotCapable;
        if (refusal.HasValue && !isMarked)
        {
            return refusal;
        }

        if (!isMarked && subflow.Tunnel.Queue.IsEmpty && _outlet.Pause(choice.Now, subflow.Tunnel) == Duration.Zero)
        {
            return _outlet.Send(choice.Now, subflow, packet, Issue(subflow, choice, enteredAt));
        }

        if (_context.Store.Borrow(packet, ref subflow.Connection.StoredBytes) is not { } stored)
        {
            return DropReason.QueueFull;
        }

        if (isMarked)
        {
            Ecn.Set(stored.Body, Ecn.Congested);
            _peer.Counters.OnMarked(packet.Label.Flow);
        }

        _backlog.Add(choice.Now, subflow, stored, Issue(subflow, choice, enteredAt));
        return null;
    }

    private EntryStamp Issue(Subflow subflow, in Choice choice, Instant enteredAt)
    {
        var stamp = subflow.Connection.Issue(enteredAt);
        return _outlet.IsOrdered(subflow) ? ReorderTimeouts.Grant(stamp, subflow, choice) : stamp;
    }
}
