namespace OverlayRouter.Lab.Paper.Model;

/// <summary>A flow's arrivals go through their phases in turn, which with more than one makes them Markov-modulated.</summary>
internal sealed record Flow(string Name, string Source, string Destination, IReadOnlyList<ArrivalPhase> Phases)
{
    /// <summary>By link. One that is not here has <see cref="LinkUse.Usual"/>.</summary>
    public IReadOnlyDictionary<int, LinkUse> Uses { get; init; } = new Dictionary<int, LinkUse>();

    public double MeanRate => Phases.Sum(phase => phase.Rate * phase.Lasts) / Phases.Sum(phase => phase.Lasts);

    public LinkUse UseOf(int link) => Uses.GetValueOrDefault(link, LinkUse.Usual);

    public Flow WithMeanRate(double rate) =>
        this with { Phases = [.. Phases.Select(phase => phase with { Rate = phase.Rate * rate / MeanRate })] };
}

/// <param name="Rate">The mean number of arrivals in a unit of time.</param>
/// <param name="Trials">Of a binomial number in each slot. Without them it is Poisson.</param>
/// <param name="Lasts">The phase's mean length, which is exponential, or geometric in slots.</param>
internal sealed record ArrivalPhase(double Rate, int? Trials = null, double Lasts = 1)
{
    public int DrawSlot(Random random)
    {
        var count = 0;
        if (Trials is { } trials)
        {
            for (var trial = 0; trial < trials; trial++)
            {
                count += random.NextDouble() * trials < Rate ? 1 : 0;
            }

            return count;
        }

        for (var left = Rate; (left += Math.Log(1 - random.NextDouble())) > 0;)
        {
            count++;
        }

        return count;
    }
}

/// <summary>How the underlay treats one flow on one link.</summary>
/// <param name="Weight">For random routing, against the node's other links. With zero the flow is never sent there.</param>
/// <param name="Share">Its part of the link's capacity, against the other flows'.</param>
internal readonly record struct LinkUse(double Weight, double Share)
{
    public static LinkUse Usual => new(1, 1);
}
