namespace OverlayRouter.Control.Estimation;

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
