namespace OverlayRouter.Lab.Underlay;

/// <summary>The rate at which a link has lately sent: an exponential average over time.</summary>
internal sealed class LoadMeter(Instant start)
{
    private const double MemorySeconds = 0.1;

    private Instant _at = start;
    private double _bytes;

    /// <summary>Counts a packet, and gives the fraction of <paramref name="capacity"/> that is in use.</summary>
    public double Add(Instant now, int bytes, DataRate capacity)
    {
        _bytes = (_bytes * Math.Exp((_at - now).Seconds / MemorySeconds)) + bytes;
        _at = now;
        return Math.Min(1, _bytes / MemorySeconds / capacity.BytesPerSecond);
    }
}
