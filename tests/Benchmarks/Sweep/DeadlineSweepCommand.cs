using System.CommandLine;
using System.ComponentModel;
using System.Text.Json;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>Sends a flow with a deadline over random lossy networks, and lists where another version does better.</summary>
internal sealed class DeadlineSweepCommand : Command
{
    private readonly Option<int> _networks = BenchmarkCommand.Count("--networks", "How many to draw", usual: 100, most: 100_000);
    private readonly Option<int> _seed = BenchmarkCommand.Count("--seed", "Of the first network", usual: 1, most: 1_000_000_000);
    private readonly Option<int> _seconds = BenchmarkCommand.Count("--seconds", "Counted after 4 s", usual: 30, most: 600);
    private readonly Option<bool> _all = new("--all") { Description = "List every network, not only those that looked worse" };
    private readonly Option<bool> _scenario = new("--scenario") { Description = "Only print the first network, as a scenario" };

    private readonly Option<FileInfo> _against =
        new Option<FileInfo>("--against") { Description = "The other overlay-lab", HelpName = "file" }.AcceptExistingOnly();

    public DeadlineSweepCommand()
        : base("deadline", "A flow with a deadline on random lossy links, against another version")
    {
        Array.ForEach<Option>([_against, _networks, _seed, _seconds, _all, _scenario], Add);
        SetAction(Run);
    }

    private static void Print(VersionComparison[] comparisons, bool listsAll)
    {
        Console.WriteLine("Lost or late, %\n     seed          here   there");
        foreach (var each in comparisons.Where(each => listsAll || each.IsRepeated))
        {
            var (network, verdict) = (each.Network, each.IsWorse ? "worse" : "");
            Console.WriteLine(
                $"{network.Seed,9} {verdict,-5} {each.Ours.Average(),7:0.000} {each.Theirs.Average(),7:0.000}  {network.Flow}");
            Console.WriteLine(string.Join('\n', network.Links.Select(link => $"{"",35}{link}")));
        }

        var ours = comparisons.Average(each => each.Ours.Average());
        var theirs = comparisons.Average(each => each.Theirs.Average());
        Console.WriteLine($"Mean of {comparisons.Length} networks: {ours:0.000}% here, {theirs:0.000}% there");
        Console.WriteLine($"Looked worse, and were run again: {comparisons.Count(each => each.IsRepeated)}");
        Console.WriteLine($"Worse beyond chance: {comparisons.Count(each => each.IsWorse)}");
    }

    private int Run(ParseResult parsed)
    {
        var (first, seconds) = (parsed.GetValue(_seed), parsed.GetValue(_seconds));
        if (parsed.GetValue(_scenario))
        {
            Console.Write(LossyNetwork.Draw(first).ToYaml(seconds));
            return 0;
        }

        if (parsed.GetValue(_against)?.FullName is not { } other)
        {
            Console.Error.WriteLine("Give --against with the overlay-lab of the version to compare with.");
            return 1;
        }

        try
        {
            var count = parsed.GetValue(_networks);
            var comparisons = SweepCommand.ForEachSeed(first, count, seed => VersionComparison.Hold(seed, seconds, other));
            Print(comparisons, parsed.GetValue(_all));
            return 0;
        }
        catch (AggregateException error) when (error.InnerException is IOException or Win32Exception or JsonException)
        {
            Console.Error.WriteLine($"{other} did not simulate: {error.InnerException.Message}");
            return 1;
        }
    }
}
