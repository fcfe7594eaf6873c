namespace OverlayRouter.Control.Estimation;

/// <summary>
/// A tunnel's delay in each direction. Both are raw: the forward one includes the offset of the receiver's clock and the
/// reverse one lacks it, so their sum is a true round trip.
/// </summary>
internal sealed class PathDelays
{
    // Clocks drift too far in a longer time for two samples to make a round trip.
    private static readonly Duration MaxPairingGap = Duration.FromSeconds(1);

    private SmoothedDelay _forward = new();
    private SmoothedDelay _reverse = new();
    private WindowedMinimum _recentRoundTrip = new(Duration.FromSeconds(30));

    public Duration? Forward => _forward.HasValue ? _forward.Value : null;

    public Duration? RoundTrip => _forward.HasValue && _reverse.HasValue ? _forward.Value + _reverse.Value : null;

    public Duration? BestRoundTrip { get; private set; }

    public Duration LatestForward { get; private set; }

    public Duration LatestReverse { get; private set; }

    /// <summary>Whether the two latest samples were taken at about the same time.</summary>
    public bool IsPaired =>
        _forward.HasValue && Math.Abs((_forward.SampledAt - _reverse.SampledAt).Nanoseconds) < MaxPairingGap.Nanoseconds;

    public void AddForward(Instant now, Duration mean, Duration least)
    {
        _forward.Add(now, mean);
        LatestForward = least;
        AddRoundTrip(now);
    }

    public void AddReverse(Instant now, Duration delay)
    {
        _reverse.Add(now, delay);
        LatestReverse = delay;
        AddRoundTrip(now);
    }

    public void ForgetOldRoundTrips() => BestRoundTrip = _recentRoundTrip.Value;

    private void AddRoundTrip(Instant now)
    {
        if (IsPaired)
        {
            _recentRoundTrip.Add(now, Duration.Max(Duration.Zero, LatestForward + LatestReverse));
            BestRoundTrip = Duration.Min(_recentRoundTrip.Value, BestRoundTrip ?? _recentRoundTrip.Value);
        }
    }
}
