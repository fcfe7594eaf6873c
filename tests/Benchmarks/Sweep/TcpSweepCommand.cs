using System.CommandLine;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>Sends one Cubic stream over random imperfect networks, in virtual time, and lists where it falls short.</summary>
internal sealed class TcpSweepCommand : Command
{
    private readonly Option<int> _networks = BenchmarkCommand.Count("--networks", "How many to draw", usual: 200, most: 100_000);
    private readonly Option<int> _seed = BenchmarkCommand.Count("--seed", "Of the first network", usual: 1, most: 1_000_000_000);
    private readonly Option<int> _seconds = BenchmarkCommand.Count("--seconds", "Counted after 4 s", usual: 16, most: 120);
    private readonly Option<bool> _all = new("--all") { Description = "List every network, and not only those that fall short" };
    private readonly Option<bool> _scenario = new("--scenario") { Description = "Only print the first network, as a scenario" };

    public TcpSweepCommand()
        : base("tcp", "One Cubic stream on random imperfect links, against the best bare link and the links' sum")
    {
        Array.ForEach<Option>([_networks, _seed, _seconds, _all, _scenario], Add);
        SetAction(Run);
    }

    private static void Print(StreamComparison[] comparisons, bool listsAll)
    {
        Console.WriteLine("  seed missed overlay   bare   sum  links: Mbit/s / one-way ms");
        foreach (var each in comparisons.Where(each => listsAll || !each.MatchesBare || !each.FillsLinks))
        {
            var missed = each.MatchesBare ? each.FillsLinks ? "" : "sum" : each.FillsLinks ? "bare" : "both";
            Console.WriteLine(
                $"{each.Network.Seed,6} {missed,-6} {each.Overlay,7:0.0} {each.BestBare,6:0.0} {each.Network.SumMegabits,5}"
                + $"  {each.Network}");
        }

        Summarise("the best bare link", StreamComparison.WantedOfBare, each => each.MatchesBare, each => each.OfBare);
        Summarise("the links' sum", StreamComparison.WantedOfSum, each => each.FillsLinks, each => each.OfSum);

        void Summarise(string what, double wanted, Func<StreamComparison, bool> isMet, Func<StreamComparison, double> ratio)
        {
            var ratios = comparisons.Select(ratio).Order().ToList();
            Console.WriteLine(
                $"At least {wanted:0%} of {what}: {comparisons.Count(isMet)} of {ratios.Count}. "
                + $"Least {ratios[0]:0%}, median {ratios[ratios.Count / 2]:0%}");
        }
    }

    private void Run(ParseResult parsed)
    {
        var (first, seconds) = (parsed.GetValue(_seed), parsed.GetValue(_seconds));
        if (parsed.GetValue(_scenario))
        {
            Console.Write(ImperfectNetwork.Draw(first).ToYaml(seconds));
            return;
        }

        var count = parsed.GetValue(_networks);
        Print(SweepCommand.ForEachSeed(first, count, seed => StreamComparison.Hold(seed, seconds)), parsed.GetValue(_all));
    }
}
