namespace OverlayRouter.Control.Paths;

/// <summary>The time on the receiver's clock up to which we would have heard of any arrival.</summary>
internal sealed class FeedbackHorizon
{
    private Instant _latestReport = Instant.LongAgo;
    private Duration _rawJourney;
    private Duration _deviation;

    /// <summary>How long a receiver may hold an arrival before it reports it. Both ends of the protocol rely on this.</summary>
    public static Duration ReportInterval { get; } = new(10_000_000);

    /// <summary>From an arrival on the receiver's clock until we should have heard of it on ours.</summary>
    public Duration RawLag => _rawJourney + (_deviation * 2) + ReportInterval + Scales.Granularity;

    public Instant At(Instant now) => _latestReport == Instant.LongAgo
        ? Instant.LongAgo
        : Instant.Max(_latestReport, now - RawLag);

    public void OnReport(Instant now, Instant writtenAt)
    {
        // A copy that came second says nothing of how soon news reaches us.
        if (writtenAt <= _latestReport)
        {
            return;
        }

        var error = now - writtenAt - _rawJourney;
        if (_latestReport == Instant.LongAgo)
        {
            _rawJourney = error;
        }
        else
        {
            _rawJourney += error / 4;
            _deviation += (Duration.Max(error, -error) - _deviation) / 8;
        }

        _latestReport = writtenAt;
    }
}
