namespace OverlayRouter.Control.Estimation;

/// <summary>A mean over the last quarter of a second or so, however seldom samples come.</summary>
internal struct SmoothedDelay()
{
    private static readonly Duration Memory = Duration.FromMilliseconds(250);

    public Duration Value { get; private set; }

    public Instant SampledAt { get; private set; } = Instant.LongAgo;

    public readonly bool HasValue => SampledAt != Instant.LongAgo;

    public void Add(Instant now, Duration sample)
    {
        var gain = (now - SampledAt) / Memory;
        Value = gain >= 1 ? sample : Value + ((sample - Value) * gain);
        SampledAt = now;
    }
}
