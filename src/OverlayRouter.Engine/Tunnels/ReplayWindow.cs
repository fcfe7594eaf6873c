namespace OverlayRouter.Engine.Tunnels;

/// <summary>Accepts each sequence number once, within a window below the highest: a ring of bits, as in RFC 6479.</summary>
internal sealed class ReplayWindow(long lowest = 0, int size = ReplayWindow.Size)
{
    /// <summary>How far a packet may be overtaken within its own tunnel.</summary>
    public const int Size = 127 * 64;

    private readonly long _lowest = lowest;
    private readonly ulong[] _seen = new ulong[(size / 64) + 1];

    /// <summary>One more than the highest number accepted.</summary>
    public long Next { get; private set; } = lowest;

    public bool TryAccept(long sequence)
    {
        if (sequence < _lowest || Next - sequence > size)
        {
            return false;
        }

        if (sequence >= Next)
        {
            var lastWord = sequence >> 6;
            for (var word = Math.Max(((Next - 1) >> 6) + 1, lastWord - _seen.Length + 1); word <= lastWord; word++)
            {
                _seen[word % _seen.Length] = 0;
            }

            Next = sequence + 1;
        }

        ref var bits = ref _seen[(sequence >> 6) % _seen.Length];
        var bit = 1UL << (int)(sequence & 63);
        var isNew = (bits & bit) == 0;
        bits |= bit;
        return isNew;
    }
}
