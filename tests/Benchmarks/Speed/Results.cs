using OverlayRouter.Benchmarks.Speed.Subjects;

namespace OverlayRouter.Benchmarks.Speed;

/// <summary>Every reading of a run.</summary>
internal sealed class Results(IReadOnlyList<ISubject> subjects)
{
    private readonly List<(ISubject Subject, int Round, Figure Figure, double Value)> _readings = [];

    public IReadOnlyList<ISubject> Subjects => subjects;

    public List<string> Failures { get; } = [];

    /// <summary>In the order that they were first read.</summary>
    public IEnumerable<Figure> Figures => _readings.Select(reading => reading.Figure).Distinct();

    /// <summary>Leaves out a cost for each packet when no packet arrived.</summary>
    public void Add(ISubject subject, int round, params IEnumerable<Reading> readings) => _readings.AddRange(
        readings.Where(each => double.IsFinite(each.Value)).Select(each => (subject, round, each.Figure, each.Value)));

    /// <summary>Takes the bare link's delay in a round from each tunnel's in the same round.</summary>
    public void DeriveAddedDelay(int round)
    {
        var delays = _readings.FindAll(reading => reading.Round == round && reading.Figure == Figure.Delay);
        var place = _readings.FindIndex(reading => reading.Figure == Figure.Delay) + 1;
        _readings.InsertRange(
            place,
            from bare in delays
            where bare.Subject is BareLink
            from tunnel in delays
            where tunnel.Subject is not BareLink
            select (tunnel.Subject, round, Figure.AddedDelay, tunnel.Value - bare.Value));
    }

    /// <summary>One value for each round that gave one.</summary>
    public IReadOnlyList<double> Values(ISubject subject, Figure figure) =>
    [
        .. from reading in _readings
           where reading.Subject == subject && reading.Figure == figure
           orderby reading.Round
           select reading.Value,
    ];

    public Sample? SampleOf(ISubject subject, Figure figure) =>
        Values(subject, figure) is [_, ..] values ? new Sample(values) : null;

    public double? Median(ISubject subject, Figure figure) => SampleOf(subject, figure)?.Median;
}

/// <summary>One or more values of one quantity.</summary>
internal sealed class Sample(IEnumerable<double> values)
{
    private readonly double[] _sorted = [.. values.Order()];

    public double Min => _sorted[0];

    public double Median => Quantile(0.5);

    public double Max => _sorted[^1];

    /// <summary>Interpolates between the two nearest values.</summary>
    public double Quantile(double share)
    {
        var rank = share * (_sorted.Length - 1);
        return double.Lerp(_sorted[(int)rank], _sorted[(int)Math.Ceiling(rank)], rank % 1);
    }
}
