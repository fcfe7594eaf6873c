using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Receive;

/// <summary>
/// Delivers a peer's numbered packets once each and in order, every connection apart. A packet waits for earlier ones only as
/// long as its sender advised. One that comes after its successors have left is still delivered.
/// </summary>
internal sealed class ReorderBuffer(RouterContext context, Peer peer)
{
    /// <summary>
    /// Twice what the packets of a full store can need. Beyond it, connections give back what their past bursts took.
    /// </summary>
    public const int MaxPlaces = 1 << 18;

    private readonly Dictionary<int, InboundConnection> _connections = [];

    // When each held packet stops waiting. One that has left is skipped when it comes up, about a second later at most.
    private readonly PriorityQueue<(InboundConnection Connection, long Number), long> _timeouts = new();

    /// <summary>How many early packets the connections have memory for.</summary>
    public int Places { get; private set; }

    public void Receive(Instant now, in Numbering numbering, FrameType type, Span<byte> body, byte outerClass)
    {
        var connection = Find(now, numbering);
        var number = connection.Extend(now, numbering.Number);
        if (numbering.IsCopied && !connection.IsFirstCopy(number))
        {
            context.Drops.Add(DropReason.Duplicate);
            return;
        }

        var packet = new OutboundPacket(type, default, body, [], outerClass);
        var waits = numbering.IsOrdered && number > connection.Next && numbering.ReorderTimeout > Duration.Zero;
        if (waits && context.Store.Borrow(packet, ref connection.StoredBytes) is { } stored)
        {
            Hold(connection, number, stored, numbering.StepOnTunnel);
            _timeouts.Enqueue((connection, number), (now + numbering.ReorderTimeout).Nanoseconds);
        }
        else
        {
            Release(connection, before: number);
            connection.Pass(number);
            context.Deliver(peer, type, body, outerClass);
        }

        Release(connection, before: connection.Next);
        Advance(now);
    }

    /// <summary>Delivers what has waited long enough, with all that is ahead of it.</summary>
    public void Advance(Instant now)
    {
        while (_timeouts.TryPeek(out var held, out var until))
        {
            if (held.Number >= held.Connection.Next && until > now.Nanoseconds)
            {
                context.Timers.WakeBy(peer, new Instant(until));
                return;
            }

            _timeouts.Dequeue();
            Release(held.Connection, before: held.Number + 1);
        }
    }

    /// <summary>The peer has started anew, and so have its numbers.</summary>
    public void Restart()
    {
        Advance(Instant.Never);
        _connections.Clear();
        Places = 0;
    }

    private InboundConnection Find(Instant now, in Numbering numbering)
    {
        if (!_connections.TryGetValue(numbering.Connection, out var connection) || connection.HasLostCount(now, numbering.Number))
        {
            Places -= connection?.Places ?? 0;
            _connections[numbering.Connection] = connection = new InboundConnection(numbering.Number);
        }

        return connection;
    }

    private void Hold(InboundConnection connection, long number, StoredPacket packet, byte stepOnTunnel)
    {
        Places -= connection.Places;
        connection.Hold(number, packet, stepOnTunnel);
        Places += connection.Places;
        if (Places > MaxPlaces)
        {
            Places = 0;
            foreach (var each in _connections.Values)
            {
                each.Trim();
                Places += each.Places;
            }
        }
    }

    private void Release(InboundConnection connection, long before)
    {
        while (connection.TakeReady(before) is { } stored)
        {
            context.Deliver(peer, stored.Type, stored.Body, stored.TrafficClass);
            context.Store.Return(stored, ref connection.StoredBytes);
        }
    }
}
