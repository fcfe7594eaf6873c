namespace OverlayRouter.Control.Paths;

/// <summary>
/// How much a packet's delay may exceed the one before for no reason of ours. It follows the largest such jump of each report,
/// quickly upwards and slowly downwards.
/// </summary>
internal sealed class JitterEstimator
{
    private const int RiseReports = 4;
    private const int FallReports = 64;

    private Duration? _largest;

    public Duration Value { get; private set; }

    public void Add(Duration jump) => _largest = Duration.Max(_largest ?? Duration.Zero, jump);

    /// <summary>Ends a report.</summary>
    public void Update()
    {
        if (_largest is { } largest)
        {
            // One stall is not jitter, so a jump counts for little more than twice the estimate.
            var jump = Duration.Min(largest, (Value * 2) + Scales.HostDelay);
            Value += (jump - Value) / (jump > Value ? RiseReports : FallReports);
            _largest = null;
        }
    }
}
