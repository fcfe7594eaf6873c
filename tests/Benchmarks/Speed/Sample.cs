namespace OverlayRouter.Benchmarks.Speed;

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
