using System.CommandLine;

namespace OverlayRouter.Benchmarks.Streams;

internal sealed class StreamsCommand : BenchmarkCommand
{
    private readonly Option<string[]> _only = Names("--only", ["file", "idle", "rate", "speed", "stopped"]);
    private readonly Option<int> _seed = Count("--seed", "Of the file and the cuts", usual: 1, most: int.MaxValue);

    public StreamsCommand()
        : base("streams", "TCP forwards: a large file amid cuts, 10,000 connections, speed, and readers that stop")
    {
        Add(_only);
        Add(_seed);
        Add(new TargetCommand());
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        Console.WriteLine("| trial | what | measured | goal | |\n| --- | --- | --- | --- | --- |");
        var holds = true;
        foreach (var name in parsed.GetValue(_only)!)
        {
            using var bed = new Testbed();
            var site = new StreamSite(bed, links: name == "file" ? 2 : 1);
            await site.StartAsync();
            var trials = new StreamTrials(bed, site);
            await foreach (var (what, value, goal, isMet) in name switch
            {
                "file" => trials.FileAsync(parsed.GetValue(_seed)),
                "idle" => trials.IdleAsync(),
                "rate" => trials.RateAsync(),
                "speed" => trials.SpeedAsync(),
                _ => trials.StoppedAsync(),
            })
            {
                Console.WriteLine($"| {name} | {what} | {value} | {goal} | {(isMet ? "" : "missed")} |");
                holds &= isMet;
            }
        }

        return holds ? 0 : 1;
    }
}
