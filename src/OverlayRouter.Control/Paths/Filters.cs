namespace OverlayRouter.Control.Paths;

/// <summary>The least sample of the last half window to whole window.</summary>
internal struct WindowedMinimum(Duration window)
{
    private Instant _halfStarted = Instant.LongAgo;
    private Duration _thisHalf;

    public Duration Value { get; private set; }

    public readonly bool HasValue => _halfStarted != Instant.LongAgo;

    /// <summary>Takes every sample so far to have been this much larger.</summary>
    public void Shift(Duration by) => (Value, _thisHalf) = (Value + by, _thisHalf + by);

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

/// <summary>The mean and the least of some raw delays, which may be too large to add up.</summary>
internal struct DelaySamples
{
    private Duration _first;
    private Duration _sumAboveFirst;

    public int Count { get; private set; }

    public Duration Least { get; private set; }

    public readonly Duration Mean => _first + (_sumAboveFirst / Count);

    public void Add(Duration delay)
    {
        if (Count++ == 0)
        {
            _first = Least = delay;
        }

        _sumAboveFirst += delay - _first;
        Least = Duration.Min(Least, delay);
    }
}
