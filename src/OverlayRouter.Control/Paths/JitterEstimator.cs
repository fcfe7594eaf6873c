namespace OverlayRouter.Control.Paths;

/// <summary>
/// How much a packet's delay may exceed the one before for no reason of ours. It follows the largest such jump of each report,
/// quickly upwards and slowly downwards.
/// </summary>
internal sealed class JitterEstimator
{
    private const int RiseReports = 4;
    private const int FallReports = 64;

    // One stall is not jitter, so a jump counts for no more than twice the estimate and this.
    private static readonly Duration MaxSurprise = Duration.FromMilliseconds(2);

    private Duration? _largest;

    /// <summary>The two hosts may cause this much themselves, so it says nothing of a tunnel.</summary>
    public static Duration OfBusyHost { get; } = Duration.FromMilliseconds(2);

    public Duration Value { get; private set; }

    public void Add(Duration jump) => _largest = Duration.Max(_largest ?? Duration.Zero, jump);

    /// <summary>Ends a report.</summary>
    public void Update()
    {
        if (_largest is { } largest)
        {
            var jump = Duration.Min(largest, (Value * 2) + MaxSurprise);
            Value += (jump - Value) / (jump > Value ? RiseReports : FallReports);
            _largest = null;
        }
    }
}
