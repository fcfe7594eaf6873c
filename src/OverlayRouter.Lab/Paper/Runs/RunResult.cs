using System.Text.Json.Serialization;
using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;
using OverlayRouter.Lab.Paper.Pricing;

namespace OverlayRouter.Lab.Paper.Runs;

/// <summary>One run's figures. The public properties are what <c>--json</c> prints.</summary>
internal sealed record RunResult
{
    public const double Tolerance = 0.03;
    public const int MaxRoundsKept = 200;

    public RunResult(RunSettings settings, Layout layout, Tally tally, IReadOnlyList<Round> rounds)
    {
        (Settings, MeanQueue, Loss) = (settings, tally.MeanQueue, tally.Loss);
        Rounds = [.. rounds.Chunk(((rounds.Count - 1) / MaxRoundsKept) + 1).Select(Round.MeanOf)];
        var delivered = (tally.Arrived.Sum() - tally.Lost.Sum()) / tally.Time;
        MeanDelay = delivered > 0 ? MeanQueue / delivered : null;
        TimelyThroughput = settings.Deadline is null || rounds.Count == 0 ? null : tally.Timely.Sum() / tally.Time;
        Flows =
        [
            .. layout.Network.Flows.Select((flow, i) =>
                new FlowResult(
                    flow.Name, tally.MeanOf(layout.OfFlow[i]), tally.Lost[i] / Math.Max(double.Epsilon, tally.Arrived[i]))),
        ];
        Links = [.. layout.Network.Links.Select((link, i) => new LinkResult(link.Name, tally.MeanOf(layout.OfLink[i])))];
        Accounts = rounds.Count == 0 ? [] : Round.MeanOf([.. rounds.Skip(rounds.Count / 2)]).Accounts;
    }

    public string Experiment { get; init; } = "";

    public string Study { get; init; } = "";

    public string Policy => Settings.Policy.Name;

    public int Seed => Settings.Seed;

    public double? Bound => Settings.Bound?.Sum;

    /// <summary>Of the first flow.</summary>
    public double ArrivalRate => Math.Round(Settings.Network.Flows[0].MeanRate, 9);

    public double DropCost => Settings.DropCost;

    public double MeanQueue { get; }

    public double Loss { get; }

    /// <summary>By Little's law.</summary>
    public double? MeanDelay { get; }

    public bool? BoundMet => Settings.Bound switch
    {
        Bound.Total total => Meets(MeanQueue, total.Packets),
        Bound.ByFlow flows => Flows.Select(flow => flow.MeanQueue).Zip(flows.Packets, Meets).All(isMet => isMet),
        Bound.ByLink links => Links.Select(link => link.MeanQueue).Zip(links.Packets, Meets).All(isMet => isMet),
        _ => null,
    };

    public double? TimelyThroughput { get; }

    public IReadOnlyList<FlowResult> Flows { get; }

    public IReadOnlyList<LinkResult> Links { get; }

    public IReadOnlyList<AccountState> Accounts { get; }

    [JsonIgnore]
    public RunSettings Settings { get; init; }

    /// <summary>For plots. Neighbours are merged, since every run's are held until the last run ends.</summary>
    [JsonIgnore]
    public IReadOnlyList<Round> Rounds { get; }

    private static bool Meets(double mean, double bound) => mean <= bound * (1 + Tolerance);

    internal sealed record FlowResult(string Name, double MeanQueue, double Loss);

    internal sealed record LinkResult(string Name, double MeanQueue);
}

/// <summary>What one round of a simulated run showed. Only neural learners have a gradient.</summary>
internal sealed record Round(
    double Time, double MeanQueue, double Loss, IReadOnlyList<AccountState> Accounts, double? GradientNorm)
{
    /// <summary>Consecutive rounds as one, which ends with the last.</summary>
    public static Round MeanOf(IReadOnlyList<Round> rounds) => new(
        rounds[^1].Time,
        rounds.Average(round => round.MeanQueue),
        rounds.Average(round => round.Loss),
        [
            .. rounds.SelectMany(round => round.Accounts).GroupBy(account => account.Name).Select(all =>
                new AccountState(all.Key, all.Average(a => a.Price), all.Average(a => a.Budget), all.Average(a => a.Held))),
        ],
        rounds.Average(round => round.GradientNorm));
}
