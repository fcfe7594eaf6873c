namespace OverlayRouter.Lab.Paper.Model;

/// <summary>Draws an index, with probability in proportion to its weight.</summary>
internal sealed class DiscreteDistribution
{
    private readonly double[] _probabilities;

    public DiscreteDistribution(IEnumerable<double> weights)
    {
        double[] all = [.. weights];
        Total = all.Sum();
        _probabilities = [.. all.Select(weight => weight / Total)];
    }

    public double Total { get; }

    public double ProbabilityOf(int index) => _probabilities[index];

    public int Draw(Random random)
    {
        var index = 0;
        var last = _probabilities.Length - 1;
        for (var left = last > 0 ? random.NextDouble() : 0; index < last && left >= _probabilities[index]; index++)
        {
            left -= _probabilities[index];
        }

        return index;
    }
}
