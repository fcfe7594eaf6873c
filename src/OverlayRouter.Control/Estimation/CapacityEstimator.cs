namespace OverlayRouter.Control.Estimation;

/// <summary>
/// The bottleneck's rate, from the arrival spacing of packets that queued there. It divides sums instead of averaging rates,
/// because radios and batched reads deliver many packets at one instant.
/// </summary>
internal sealed class CapacityEstimator
{
    // The sums remember about 40 full packets, and on fast links at least this long.
    private const double MemoryBytes = 60_000;
    private const double MemoryNanoseconds = 10e6;

    // Until it is measured a tunnel is taken to be fast, since only using it can show that it is not.
    private const double PriorBytes = 1500;
    private const double PriorNanosecondsPerByte = 80;

    private static readonly Duration MaxGap = Duration.FromMilliseconds(10);

    private double _bytes = PriorBytes;
    private double _nanoseconds = PriorBytes * PriorNanosecondsPerByte;
    private double _nanosecondsPerByte = PriorNanosecondsPerByte;

    public DataRate Rate => new(1e9 / _nanosecondsPerByte);

    public bool IsMeasured => _bytes >= 4 * PriorBytes;

    public Duration TimeToSend(long bytes) => new((long)(bytes * _nanosecondsPerByte));

    /// <summary>Considers two packets that were sent <paramref name="gap"/> apart and arrived <paramref name="spacing"/> apart.</summary>
    public void Offer(int firstBytes, int secondBytes, Duration gap, Duration spacing, bool queued)
    {
        // Other people's packets get between ours in proportion to the gap, so only close pairs show the link's own rate. A pair
        // that the link pulled apart is close too, by a capacity lower than the estimate.
        var isClose = gap < TimeToSend(firstBytes) || (queued && spacing > gap * 1.25);
        if (isClose && spacing >= Duration.Zero && gap < MaxGap)
        {
            _bytes += secondBytes;
            _nanoseconds += spacing.Nanoseconds;
        }
    }

    /// <summary>Puts the samples added since the last call into effect.</summary>
    public void Update()
    {
        _nanosecondsPerByte = _nanoseconds / _bytes;
        var surplus = Math.Max(1, Math.Min(_bytes / MemoryBytes, _nanoseconds / MemoryNanoseconds));
        _bytes /= surplus;
        _nanoseconds /= surplus;
    }
}
