using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Send;

/// <summary>
/// Users' packets that wait for a first tunnel, so that a connection's opening packet is not lost to a handshake.
/// </summary>
internal sealed class HoldQueue(FlowCounters counters)
{
    public const int MaxPackets = 256;

    private const int MaxBytes = 512 * 1024;

    private static readonly Duration MaxWait = Duration.FromSeconds(3);

    private readonly Queue<Held> _held = [];
    private int _bytes;

    public bool IsEmpty => _held.Count == 0;

    public Instant NextExpiry => _held.TryPeek(out var oldest) ? oldest.EnteredAt + MaxWait : Instant.Never;

    /// <summary>When the queue is full the oldest packet goes: it is the least likely to be wanted still.</summary>
    public void Add(Instant now, in OutboundPacket packet)
    {
        // To its own ends a relayed tunnel is a link, and a link that is down holds nothing back.
        if (packet.Label.IsRelayed)
        {
            counters.OnDropped(packet.Label, DropReason.NoTunnel);
            return;
        }

        _held.Enqueue(new Held(packet.Type, packet.Label, packet.TrafficClass, [.. packet.Head, .. packet.Tail], now));
        _bytes += packet.BodyLength;
        Expire(now);
    }

    public OutboundPacket Take(out Instant enteredAt)
    {
        var held = _held.Dequeue();
        enteredAt = held.EnteredAt;
        _bytes -= held.Body.Length;
        return new OutboundPacket(held.Type, held.Label, held.Body, [], held.TrafficClass);
    }

    public void Expire(Instant now)
    {
        while (_held.Count > MaxPackets || _bytes > MaxBytes || now >= NextExpiry)
        {
            DropOldest();
        }
    }

    public void Clear()
    {
        while (!IsEmpty)
        {
            DropOldest();
        }
    }

    private void DropOldest() => counters.OnDropped(Take(out _).Label, DropReason.NoTunnel);

    private sealed record Held(FrameType Type, TrafficLabel Label, byte TrafficClass, byte[] Body, Instant EnteredAt);
}
