namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>A sender's round-trip times and timeouts: RFC 6298, with Linux's floor under the margin and not the sum.</summary>
internal sealed class RoundTripEstimate
{
    private static readonly Duration InitialTimeout = Duration.FromSeconds(1);
    private static readonly Duration MinMargin = Duration.FromMilliseconds(200);
    private static readonly Duration ProbeMargin = Duration.FromMilliseconds(2);

    private Duration _deviation;

    /// <summary>Zero before the first sample.</summary>
    public Duration Smoothed { get; private set; }

    public Duration Least { get; private set; }

    public Duration Timeout => Smoothed == default ? InitialTimeout : Smoothed + Duration.Max(MinMargin, _deviation * 4);

    /// <summary>Until a tail loss probe. The acknowledgement of a lone segment may be held back.</summary>
    public Duration ProbeTimeout(int unacknowledged) =>
        Smoothed == default ? InitialTimeout : (Smoothed * 2) + (unacknowledged == 1 ? MinMargin : ProbeMargin);

    public void Add(Duration sample)
    {
        if (Smoothed == default)
        {
            (Smoothed, Least, _deviation) = (sample, sample, sample / 2);
            return;
        }

        _deviation += (Duration.Max(sample - Smoothed, Smoothed - sample) - _deviation) / 4;
        Smoothed += (sample - Smoothed) / 8;
        Least = Duration.Min(Least, sample);
    }
}
