namespace OverlayRouter.Engine.Tunnels;

/// <summary>Accepts each sequence number once, within a window below the highest: a ring of bits, as in RFC 6479.</summary>
internal sealed class ReplayWindow(long lowest = 0)
{
    /// <summary>How far a packet may be overtaken within its own tunnel.</summary>
    public const int Size = (Words - 1) * 64;

    private const int Words = 128;

    private readonly long _lowest = lowest;
    private readonly ulong[] _seen = new ulong[Words];

    /// <summary>One more than the highest number accepted.</summary>
    public long Next { get; private set; } = lowest;

    public bool TryAccept(long sequence)
    {
        if (sequence < _lowest || Next - sequence > Size)
        {
            return false;
        }

        if (sequence >= Next)
        {
            var lastWord = sequence >> 6;
            for (var word = Math.Max(((Next - 1) >> 6) + 1, lastWord - Words + 1); word <= lastWord; word++)
            {
                _seen[word % Words] = 0;
            }

            Next = sequence + 1;
        }

        ref var bits = ref _seen[(sequence >> 6) % Words];
        var bit = 1UL << (int)(sequence & 63);
        var isNew = (bits & bit) == 0;
        bits |= bit;
        return isNew;
    }
}
