using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Receive;

/// <summary>The receiving side of a connection: which number comes next, and what has come too early.</summary>
internal sealed class InboundConnection(uint firstSeen)
{
    // A receiver that has restarted joins in the middle, and packets up to this far before the first may still come.
    private const long MaxHeadStart = 1 << 16;

    // Counting from here leaves room for numbers from before a wrap.
    private const long Origin = 1L << 32;

    /// <summary>Its account with the packet store.</summary>
    public long StoredBytes;

    // The peer chooses the numbers, so their hash has a random seed.
    private static readonly EqualityComparer<long> Seeded =
        EqualityComparer<long>.Create((one, other) => one == other, number => HashCode.Combine((int)number, (int)(number >> 32)));

    // An entry with no packet stands for one that is known to be lost.
    private readonly PriorityQueue<StoredPacket?, long> _early = new();

    // The numbers of the early packets. It exists only from a copy that is too old for the window until nothing is held.
    private HashSet<long>? _held;
    private ReplayWindow? _seen;
    private long _highest = Origin + firstSeen;
    private Instant _heardAt;

    /// <summary>Everything before this has been delivered or given up.</summary>
    public long Next { get; private set; } = Origin + Math.Max(0, firstSeen - MaxHeadStart);

    public bool HasReady => _early.TryPeek(out _, out var number) && number <= Next;

    /// <summary>Whether packets that are in turn are being let out a few at a time.</summary>
    public bool IsDraining { get; set; }

    /// <summary>How many entries it has memory for.</summary>
    public int Places => _early.Capacity;

    /// <summary>
    /// Packets that need no number are counted too, so the count may come back from anywhere. No straggler outlives its session.
    /// </summary>
    public bool HasLostCount(Instant now, uint number) => now - _heardAt > Session.Lifetime && (int)(number - (uint)Next) < 0;

    /// <summary>Undoes the wrapping of a number.</summary>
    public long Extend(Instant now, uint number)
    {
        var extended = _highest + (int)(number - (uint)_highest);
        (_highest, _heardAt) = (Math.Max(_highest, extended), now);
        return extended;
    }

    /// <summary>A packet too old to tell counts as a copy, unless it is still awaited.</summary>
    public bool IsFirstCopy(long number) =>
        (_seen ??= new ReplayWindow()).TryAccept(number) || (_seen.Next - number > ReplayWindow.Size && IsAwaited(number));

    public void Hold(long number, StoredPacket packet, byte stepOnTunnel)
    {
        _early.Enqueue(packet, number);
        _held?.Add(number);

        // Its forerunner on the tunnel is here already, or never will be. If it is here, this entry is passed over with it.
        if (stepOnTunnel > 0 && number - stepOnTunnel >= Next)
        {
            _early.Enqueue(null, number - stepOnTunnel);
        }
    }

    public void Pass(long number) => Next = Math.Max(Next, number + 1);

    /// <summary>The next packet that is in turn, or that comes before <paramref name="before"/>.</summary>
    public StoredPacket? TakeReady(long before)
    {
        while (_early.TryPeek(out var packet, out var number) && (number <= Next || number < before))
        {
            _early.Dequeue();
            _held = _early.Count > 0 ? _held : null;
            _held?.Remove(number);
            Pass(number);
            if (packet is not null)
            {
                return packet;
            }
        }

        return null;
    }

    public void Trim()
    {
        _early.TrimExcess();
        _held = null;
    }

    private bool IsAwaited(long number) => number >= Next && (_early.Count == 0 || !(_held ??= FindHeld()).Contains(number));

    private HashSet<long> FindHeld() =>
        new(_early.UnorderedItems.Where(entry => entry.Element is not null).Select(entry => entry.Priority), Seeded);
}
