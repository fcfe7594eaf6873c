namespace OverlayRouter.Control.Estimation;

/// <summary>The least sample of the last half window to whole window.</summary>
internal struct WindowedMinimum(Duration window)
{
    private Instant _halfStarted = Instant.LongAgo;
    private Duration _thisHalf;

    public Duration Value { get; private set; }

    public readonly bool HasValue => _halfStarted != Instant.LongAgo;

    public void Add(Instant now, Duration sample)
    {
        var age = now - _halfStarted;
        if (age > window / 2)
        {
            Value = age > window ? sample : _thisHalf;
            _thisHalf = sample;
            _halfStarted = now;
        }

        _thisHalf = Duration.Min(_thisHalf, sample);
        Value = Duration.Min(Value, sample);
    }
}
