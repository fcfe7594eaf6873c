namespace OverlayRouter.Control.Estimation;

/// <summary>The largest recent sample, which fades until a larger one comes.</summary>
internal struct FadingPeak(Duration memory)
{
    private Instant _fadedAt;

    public Duration Value { get; private set; }

    public void Add(Duration sample) => Value = Duration.Max(Value, sample);

    public void Fade(Instant now)
    {
        Value *= Math.Max(0, 1 - ((now - _fadedAt) / memory));
        _fadedAt = now;
    }
}
