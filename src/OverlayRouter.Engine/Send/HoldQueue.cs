using OverlayRouter.Engine.Packets;

namespace OverlayRouter.Engine.Send;

/// <summary>
/// Users' packets that wait for a first tunnel, so that a connection's opening packet is not lost to a handshake.
/// </summary>
internal sealed class HoldQueue(FlowCounters counters, PacketStore store, HoldQueue.Account account)
{
    public const int MaxPackets = 256;

    private const int MaxBytes = 512 * 1024;

    private static readonly Duration MaxWait = Duration.FromSeconds(3);

    private readonly Queue<LinkedListNode<Held>> _held = [];
    private int _bytes;

    public bool IsEmpty => _held.Count == 0;

    public Instant NextExpiry => _held.TryPeek(out var oldest) ? oldest.Value.EnteredAt + MaxWait : Instant.Never;

    /// <summary>A full queue or account drops its oldest packet, which is the least likely to be wanted still.</summary>
    public void Add(Instant now, in OutboundPacket packet)
    {
        // To its own ends a relayed tunnel is a link, and a link that is down holds nothing back.
        if (packet.Label.IsRelayed)
        {
            counters.OnDropped(packet.Label, DropReason.NoTunnel);
            return;
        }

        StoredPacket? stored;
        while ((stored = store.Borrow(packet, ref account.StoredBytes)) is null)
        {
            if (account.ByAge.First is not { } oldest)
            {
                counters.OnDropped(packet.Label, DropReason.QueueFull);
                return;
            }

            oldest.Value.Queue.DropOldest();
        }

        _held.Enqueue(account.ByAge.AddLast(new Held(this, stored, now)));
        _bytes += stored.Length;
        Expire(now);
    }

    /// <summary>The caller must <see cref="Return"/> the packet.</summary>
    public StoredPacket Take(out Instant enteredAt)
    {
        var held = _held.Dequeue();
        account.ByAge.Remove(held);
        enteredAt = held.Value.EnteredAt;
        _bytes -= held.Value.Packet.Length;
        return held.Value.Packet;
    }

    public void Return(StoredPacket taken) => store.Return(taken, ref account.StoredBytes);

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

    private void DropOldest()
    {
        var oldest = Take(out _);
        counters.OnDropped(oldest.Label, DropReason.NoTunnel);
        Return(oldest);
    }

    internal readonly record struct Held(HoldQueue Queue, StoredPacket Packet, Instant EnteredAt);

    /// <summary>A router's hold queues borrow as one, so that absent peers leave half of the store to the others.</summary>
    internal sealed class Account
    {
        public long StoredBytes;

        public LinkedList<Held> ByAge { get; } = [];
    }
}
