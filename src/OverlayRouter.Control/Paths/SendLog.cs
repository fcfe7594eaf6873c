namespace OverlayRouter.Control.Paths;

/// <summary>
/// A tunnel's recent packets by sequence number: a ring that grows to hold all from the oldest unsettled one on.
/// </summary>
internal sealed class SendLog(long firstSequence)
{
    /// <summary>Enough for 10 Gbit/s over a 300 ms round trip.</summary>
    public const int MaxCapacity = 1 << 18;

    private const int MinCapacity = 64;

    private SentPacket[] _ring = new SentPacket[MinCapacity];
    private long _firstKept = firstSequence;

    /// <summary>Everything before this is settled.</summary>
    public long Oldest { get; private set; } = firstSequence;

    /// <summary>Settled packets stay until their place is needed, so that one reported late can still be timed.</summary>
    public long FirstHeld => Math.Max(_firstKept, Next - _ring.Length);

    public long Next { get; private set; } = firstSequence;

    public long TotalBytes { get; private set; }

    public bool IsFull => Next - Oldest == MaxCapacity;

    public ref SentPacket this[long sequence] => ref _ring[sequence & (_ring.Length - 1)];

    public long Append(in SentPacket packet)
    {
        if (Next - Oldest == _ring.Length)
        {
            Resize(_ring.Length * 2);
        }

        this[Next] = packet with { BytesBefore = TotalBytes };
        TotalBytes += packet.Bytes;
        return Next++;
    }

    /// <summary>Moves past the oldest packet if it is settled.</summary>
    public bool TrySkipSettled()
    {
        var isSettled = Oldest < Next && this[Oldest].IsSettled;
        Oldest += isSettled ? 1 : 0;
        return isSettled;
    }

    /// <summary>Gives back the memory that a burst took.</summary>
    public void Trim()
    {
        if (_ring.Length > MinCapacity && Next - Oldest <= MinCapacity)
        {
            Resize(MinCapacity);
        }
    }

    private void Resize(int capacity)
    {
        var ring = new SentPacket[capacity];
        for (var sequence = Oldest; sequence < Next; sequence++)
        {
            ring[sequence & (capacity - 1)] = this[sequence];
        }

        _ring = ring;
        _firstKept = Oldest;
    }
}
