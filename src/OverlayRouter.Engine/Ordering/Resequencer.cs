using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Ordering;

/// <summary>
/// Delivers a peer's numbered packets once each and in order, every connection apart. A packet waits for earlier ones only as
/// long as its sender advised. One that comes after its successors have left is still delivered.
/// </summary>
internal sealed class Resequencer(RouterContext context, Peer peer)
{
    private readonly Dictionary<int, InboundConnection> _connections = [];
    private readonly List<InboundConnection> _waiting = [];

    public void Receive(Instant now, in Numbering numbering, FrameType type, Span<byte> body, byte outerClass)
    {
        if (!_connections.TryGetValue(numbering.Connection, out var connection))
        {
            _connections[numbering.Connection] = connection = new InboundConnection(numbering.Number);
        }

        var number = connection.Extend(numbering.Number);
        if (numbering.IsCopied && !connection.IsFirstCopy(number))
        {
            context.Drops.Add(DropReason.Duplicate);
            return;
        }

        var until = now + numbering.Patience;
        if (numbering.IsOrdered && number > connection.Next && until > now
            && context.Store.Borrow(new OutboundPacket(type, default, body, [], outerClass), ref connection.StoredBytes) is { } stored)
        {
            connection.Hold(number, stored, until);

            // Its forerunner on the tunnel is here already, or never will be. If it is here, this entry is passed over with it.
            if (numbering.StepOnTunnel > 0 && number - numbering.StepOnTunnel >= connection.Next)
            {
                connection.Hold(number - numbering.StepOnTunnel, packet: null, until);
            }
        }
        else
        {
            Release(now, connection, before: number);
            connection.Pass(number);
            context.Deliver(peer, type, body, outerClass);
        }

        Release(now, connection, before: 0);
        Watch(connection);
    }

    /// <summary>Delivers what has waited long enough.</summary>
    public void Advance(Instant now)
    {
        for (var i = _waiting.Count - 1; i >= 0; i--)
        {
            var connection = _waiting[i];
            Release(now, connection, before: 0);
            context.Timers.WakeBy(peer, connection.WaitsUntil);
            if (connection.WaitsUntil == Instant.Never)
            {
                connection.IsListed = false;
                _waiting[i] = _waiting[^1];
                _waiting.RemoveAt(_waiting.Count - 1);
            }
        }
    }

    /// <summary>The peer has started anew, and so have its numbers.</summary>
    public void Restart()
    {
        Advance(Instant.Never);
        _connections.Clear();
    }

    private void Release(Instant now, InboundConnection connection, long before)
    {
        while (connection.TakeReady(now, before) is { } stored)
        {
            context.Deliver(peer, stored.Type, stored.Body, stored.TrafficClass);
            context.Store.Return(stored, ref connection.StoredBytes);
        }
    }

    private void Watch(InboundConnection connection)
    {
        if (connection.WaitsUntil != Instant.Never && !connection.IsListed)
        {
            connection.IsListed = true;
            _waiting.Add(connection);
        }

        context.Timers.WakeBy(peer, connection.WaitsUntil);
    }
}
