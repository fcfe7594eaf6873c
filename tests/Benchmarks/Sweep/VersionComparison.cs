using System.Text.Json.Nodes;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Comparisons;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>The percent of a flow's packets that are lost or late in each run, here and in another version's simulator.</summary>
internal sealed record VersionComparison(LossyNetwork Network, double[] Ours, double[] Theirs)
{
    private const int FirstRuns = 3;
    private const int FreshRuns = 16;

    /// <summary>Student's t that chance exceeds once in 200 tries, with 15 degrees of freedom.</summary>
    private const double Significant = 2.95;

    /// <summary>Whether the first runs looked worse, so that the figures are of fresh ones.</summary>
    public bool IsRepeated => Ours.Length == FreshRuns;

    public bool IsWorse
    {
        get
        {
            var excess = Ours.Zip(Theirs, (ours, theirs) => ours - theirs).ToList();
            var mean = excess.Average();
            var variance = excess.Sum(each => (each - mean) * (each - mean)) / (excess.Count - 1);
            return IsRepeated && mean > Significant * Math.Sqrt(variance / excess.Count);
        }
    }

    /// <summary>The runs that raise a suspicion are picked for looking bad, so they take no part in judging it.</summary>
    public static VersionComparison Hold(int seed, int seconds, string otherLab)
    {
        var network = LossyNetwork.Draw(seed);
        var first = Run(firstSeed: 1, FirstRuns);
        return first.Ours.Sum() > first.Theirs.Sum() ? Run(1 + FirstRuns, FreshRuns) : first;

        VersionComparison Run(int firstSeed, int runs) => new(
            network,
            RunHere(network.ToYaml(seconds), firstSeed, runs),
            RunThere(otherLab, network.ToYaml(seconds), firstSeed, runs));
    }

    private static double[] RunHere(string yaml, int firstSeed, int runs)
    {
        var loaded = YamlFile.Parse(yaml, "network", root => ScenarioFile.Read(root, needsAddresses: true));
        var scenario = loaded.Value ?? throw new InvalidOperationException(string.Join('\n', loaded.Errors));
        return [.. Enumerable.Range(firstSeed, runs).Select(seed =>
        {
            var plan = new RunPlan(scenario, seed);
            var record = new SimulationRun(plan, PolicyKind.PocT).Finish().Flows[0];
            var figures = Figures.Of(plan, [(scenario.Sources[0].Flows[0], record)]);
            return 100 * (figures.Loss + figures.Late)!.Value;
        })];
    }

    private static double[] RunThere(string lab, string yaml, int firstSeed, int runs)
    {
        using var bed = new Testbed(_ => { });
        var file = bed.Write("network.yaml", yaml);
        using var process = new ChildProcess(
            [lab, "simulate", file, "--policy", "poc-t", "--seed", $"{firstSeed}", "--seeds", $"{runs}", "--json"]);
        if (process.WaitForExitAsync(TimeSpan.FromMinutes(10)).GetAwaiter().GetResult() is not 0 and var status)
        {
            throw new IOException($"Exit status {status} from {process}");
        }

        var row = JsonNode.Parse(string.Concat(process.Output))!["policies"]!.AsArray()
            .Single(each => (string?)each!["policy"] == "poc-t");
        return [.. row!["overall"]!["by_seed"]!.AsArray().Select(run => 100 * ((double)run!["loss"]! + (double)run["late"]!))];
    }
}
