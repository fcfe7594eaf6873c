using OverlayRouter.Engine.Buffers;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Queueing;

/// <summary>
/// The packets that wait in the node for a peer's tunnels. Each is bound to a tunnel when it enters, which keeps arrivals in
/// order, and is bound anew if that turns out to have been a bad choice.
/// </summary>
internal sealed class Backlog(RouterContext context, Peer peer, Dispatcher dispatcher)
{
    private static readonly Duration ReviewInterval = Duration.FromMilliseconds(10);

    // Timers any closer would cost more than the precision is worth.
    private static readonly Duration MinPause = Duration.FromMilliseconds(0.25);

    private readonly List<Connection> _waiting = [];
    private readonly Queue<(StoredPacket Packet, Ticket Ticket)> _withdrawn = [];
    private Instant _reviewedAt;

    public void Add(Instant now, Lane lane, StoredPacket packet, in Ticket ticket)
    {
        if (!lane.Connection.IsListed)
        {
            lane.Connection.IsListed = true;
            _waiting.Add(lane.Connection);
        }

        var wasEmpty = lane.Tunnel.Queue.IsEmpty;
        lane.Tunnel.Queue.Add(lane, packet, ticket);
        if (wasEmpty)
        {
            context.Timers.WakeBy(peer, now + dispatcher.Pause(now, lane.Tunnel));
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

    private void Feed(Instant now, Tunnel tunnel)
    {
        while (!tunnel.Queue.IsEmpty && tunnel.Route.HasValue)
        {
            if (dispatcher.Pause(now, tunnel) is { Nanoseconds: > 0 } pause)
            {
                context.Timers.WakeBy(peer, now + Duration.Max(pause, MinPause));
                return;
            }

            var (lane, packet, ticket) = tunnel.Queue.Serve();
            dispatcher.SendHeld(now, lane, packet.Packet, ticket);
            context.Store.Return(packet, ref lane.Connection.StoredBytes);
        }
    }

    private void Review(Instant now)
    {
        _reviewedAt = now;
        for (var i = _waiting.Count - 1; i >= 0; i--)
        {
            var connection = _waiting[i];
            if (connection.StoredBytes == 0)
            {
                connection.IsListed = false;
                _waiting[i] = _waiting[^1];
                _waiting.RemoveAt(_waiting.Count - 1);
            }
            else if (HasRegret(now, connection))
            {
                Rebind(now, connection);
            }
        }
    }

    private bool HasRegret(Instant now, Connection connection)
    {
        foreach (var lane in connection.Lanes)
        {
            if (!lane.IsEmpty
                && (lane.Tunnel.Route is null
                    || peer.Controller.IsClearlyWorse(lane.Tunnel.Control, dispatcher.Describe(now, connection, lane.UsualBytes))))
            {
                return true;
            }
        }

        return false;
    }

    private void Rebind(Instant now, Connection connection)
    {
        while (Oldest(connection) is { } lane)
        {
            _withdrawn.Enqueue(lane.Tunnel.Queue.Withdraw(lane));
        }

        while (_withdrawn.TryDequeue(out var entry))
        {
            var choice = dispatcher.Describe(now, connection, entry.Packet.Packet.UnderlayLength);
            if (dispatcher.Choose(choice) is { } tunnel)
            {
                var lane = connection.LaneOn(tunnel);
                var ticket = entry.Ticket.ExpectedAt.HasValue ? Patience.Grant(entry.Ticket, lane, choice) : entry.Ticket;
                tunnel.Queue.Add(lane, entry.Packet, ticket);
            }
            else
            {
                dispatcher.Drop(DropReason.NoTunnel, connection.Label.Flow);
                context.Store.Return(entry.Packet, ref connection.StoredBytes);
            }
        }
    }

    private static Lane? Oldest(Connection connection)
    {
        Lane? oldest = null;
        foreach (var lane in connection.Lanes)
        {
            oldest = !lane.IsEmpty && (oldest is null || (int)(lane.OldestNumber - oldest.OldestNumber) < 0) ? lane : oldest;
        }

        return oldest;
    }
}
