using OverlayRouter.Engine.Buffers;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Ordering;

/// <summary>The receiving side of a connection: which number comes next, and what has come too early.</summary>
internal sealed class InboundConnection
{
    // A receiver that has restarted joins in the middle, and packets up to this far before the first may still come.
    private const long MaxHeadStart = 1 << 16;

    // An entry with no packet stands for one that is known to be lost.
    private readonly PriorityQueue<(StoredPacket? Packet, Instant Until), long> _early = new();
    private ReplayWindow? _seen;
    private long _highest;

    /// <summary>Its account with the packet store.</summary>
    public long StoredBytes;

    public InboundConnection(uint firstSeen)
    {
        _highest = firstSeen;
        Next = Math.Max(0, _highest - MaxHeadStart);
    }

    /// <summary>Everything before this has been delivered or given up.</summary>
    public long Next { get; private set; }

    /// <summary>When the packet that is first in line stops waiting.</summary>
    public Instant WaitsUntil => _early.TryPeek(out var first, out _) ? first.Until : Instant.Never;

    /// <summary>Whether the <see cref="Resequencer"/> has it on its list.</summary>
    public bool IsListed { get; set; }

    /// <summary>Undoes the wrapping of a number.</summary>
    public long Extend(uint number)
    {
        var extended = _highest + (int)(number - (uint)_highest);
        _highest = Math.Max(_highest, extended);
        return extended;
    }

    /// <summary>A packet too old to tell counts as a copy.</summary>
    public bool IsFirstCopy(long number) => (_seen ??= new ReplayWindow()).TryAccept(number);

    public void Hold(long number, StoredPacket? packet, Instant until) => _early.Enqueue((packet, until), number);

    public void Pass(long number) => Next = Math.Max(Next, number + 1);

    /// <summary>The next packet that need wait no longer: it is in turn, comes before <paramref name="before"/>, or has waited enough.</summary>
    public StoredPacket? TakeReady(Instant now, long before)
    {
        while (_early.TryPeek(out var first, out var number) && (number <= Next || number < before || now >= first.Until))
        {
            _early.Dequeue();
            Pass(number);
            if (first.Packet is not null)
            {
                return first.Packet;
            }
        }

        return null;
    }
}
