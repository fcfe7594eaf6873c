using OverlayRouter.Benchmarks.Speed.Contenders;

namespace OverlayRouter.Benchmarks.Speed;

/// <summary>Every reading of a run.</summary>
internal sealed class Results(IReadOnlyList<IContender> contenders)
{
    private readonly List<(IContender Contender, int Round, Figure Figure, double Value)> _readings = [];

    public IReadOnlyList<IContender> Contenders => contenders;

    public List<string> Failures { get; } = [];

    /// <summary>In the order that they were first read.</summary>
    public IEnumerable<Figure> Figures => _readings.Select(reading => reading.Figure).Distinct();

    /// <summary>Leaves out a cost for each packet when no packet arrived.</summary>
    public void Add(IContender contender, int round, params IEnumerable<Reading> readings) => _readings.AddRange(
        readings.Where(each => double.IsFinite(each.Value)).Select(each => (contender, round, each.Figure, each.Value)));

    /// <summary>Takes the bare link's delay in a round from each tunnel's in the same round.</summary>
    public void DeriveAddedDelay(int round)
    {
        var delays = _readings.FindAll(reading => reading.Round == round && reading.Figure == Figure.Delay);
        var place = _readings.FindIndex(reading => reading.Figure == Figure.Delay) + 1;
        _readings.InsertRange(
            place,
            from bare in delays
            where bare.Contender is BareLink
            from tunnel in delays
            where tunnel.Contender is not BareLink
            select (tunnel.Contender, round, Figure.AddedDelay, tunnel.Value - bare.Value));
    }

    /// <summary>One value for each round that gave one.</summary>
    public IReadOnlyList<double> Values(IContender contender, Figure figure) =>
    [
        .. from reading in _readings
           where reading.Contender == contender && reading.Figure == figure
           orderby reading.Round
           select reading.Value,
    ];

    public Sample? SampleOf(IContender contender, Figure figure) =>
        Values(contender, figure) is [_, ..] values ? new Sample(values) : null;

    public double? Median(IContender contender, Figure figure) => SampleOf(contender, figure)?.Median;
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
