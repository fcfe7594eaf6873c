using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>One stream over all of some links, against their sum and against the best of them alone.</summary>
internal sealed record BondingTrial(string Name, IReadOnlyList<LinkSettings> Links) : IBulkTrial
{
    public async Task<IReadOnlyList<Figure>> RunAsync(BulkRunner runner)
    {
        var bonded = (await runner.RunAsync(new BulkRun(Links))).Streams.Single();
        var singles = new List<Figure>();
        var best = 0.0;
        foreach (var link in Links.DistinctBy(link => (link.Forward, link.Reverse, link.Buffer)).OrderByDescending(Megabits))
        {
            // No link carries more than its rate, so most need no run of their own.
            if (Megabits(link) > best)
            {
                var alone = (await runner.RunAsync(new BulkRun([link]))).Streams.Single();
                singles.AddRange(Figure.Of($"{link.Name}_alone", $"{link.Name} alone", alone));
                best = Math.Max(best, alone.Megabits);
            }
        }

        double? ofBest = best > 0 ? 100 * bonded.Megabits / best : null;
        var sum = Links.Sum(Megabits);
        return
        [
            .. Figure.Of("tcp", "all links", bonded),
            .. singles,
            new("percent_of_best_link", "of the best link alone, %", ofBest) { AtLeast = 100 },
            new("percent_of_sum", $"of the links' {sum:0} Mbit/s, %", 100 * bonded.Megabits / sum) { AtLeast = 80 },
        ];
    }

    private static double Megabits(LinkSettings link) => link.NominalRate.MegabitsPerSecond;
}
