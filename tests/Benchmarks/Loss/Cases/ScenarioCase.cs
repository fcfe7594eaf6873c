using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Loss.Cases;

/// <summary>One stream over all tunnels of a scenario file, against their sum and against the best of them bare.</summary>
internal static class ScenarioCase
{
    public static LossCase Load(FileInfo file)
    {
        var scenario = RealLinks.Require(ScenarioFile.Load(file.FullName, needsAddresses: false));
        var upload = new ScenarioFlow("upload", TrafficPattern.Tcp, Rate: default);
        scenario = scenario with
        {
            Sources = [new ScenarioSource("branch", [.. Enumerable.Range(0, scenario.Tunnels.Count)], [upload])],
            Warmup = LossCases.Warmup,
        };

        // The report's tables read brackets as styles.
        var name = Spectre.Console.Markup.Escape(Path.GetFileNameWithoutExtension(file.Name));
        return new LossCase(name, runner => RunAsync(scenario, runner));
    }

    private static async Task<Figure[]> RunAsync(Scenario scenario, LossRunner runner)
    {
        var overlay = (await runner.RunAsync(scenario)).Streams.Single();
        var rates = scenario.Underlay.Paths.Select(path => path.Min(link => Megabits(scenario.Underlay.Links[link]))).ToList();
        var singles = new List<Figure>();
        var best = 0.0;
        foreach (var (path, rate) in rates.Index().OrderByDescending(each => each.Item))
        {
            // No link carries more than its rate, so some need no run of their own.
            if (rate > best)
            {
                var (name, bare) = (scenario.Tunnels[path].Name, await runner.RunBareAsync(scenario, path));
                singles.Add(new($"{name}_bare_mbit_per_second", $"{name} bare, Mbit/s", bare.Megabits));
                best = Math.Max(best, bare.Megabits);
            }
        }

        double? ofBest = best > 0 ? 100 * overlay.Megabits / best : null;
        var sum = rates.Sum();
        return
        [
            .. Figure.Of("tcp", "TCP", overlay),
            .. singles,
            new("percent_of_best_link", "of the best bare link, %", ofBest) { AtLeast = 90 },
            new("percent_of_sum", $"of the links' {sum:0} Mbit/s, %", 100 * overlay.Megabits / sum) { AtLeast = 70 },
        ];
    }

    private static double Megabits(LinkSettings link) => link.Forward.PolicerRate == default
        ? link.NominalRate.MegabitsPerSecond
        : Math.Min(link.NominalRate.MegabitsPerSecond, link.Forward.PolicerRate.MegabitsPerSecond);
}
