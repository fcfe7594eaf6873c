using System.CommandLine;
using OverlayRouter.Configuration;

namespace OverlayRouter.Benchmarks.Hub;

/// <summary>Runs hubs of three sizes side by side, which take turns under the same load.</summary>
internal sealed class HubCommand : BenchmarkCommand
{
    private const int ScrapesInARound = 5;

    private static readonly int[] Sizes = [1, 100, 1000];

    private readonly Option<int> _repeats = Count("--repeats", "Rounds", usual: 3, most: 100);
    private readonly Option<int> _seconds = Count("--seconds", "The length of each load", usual: 2, most: 60);
    private readonly Option<int> _rate = Count("--rate", "Pings a second, from all peers together", usual: 10_000, most: 500_000);
    private readonly Option<int> _workers = Count("--workers", "Of every hub", usual: 2, most: ConfigurationLimits.Workers);
    private readonly Option<int> _scrapes = Count("--scrapes", "In a row, to find growth", usual: 1000, most: 100_000);
    private readonly BinaryOption _binary = new();

    public HubCommand()
        : base("hub", "Memory, CPU, scrapes and a restart of a hub with 1, 100 and 1,000 peers")
    {
        Add(_repeats);
        Add(_seconds);
        Add(_rate);
        Add(_workers);
        Add(_scrapes);
        Add(_binary);
        Add(new AbsentCommand());
        (_workers.DefaultValueFactory, _workers.Description) = (null, "Of every hub, instead of its own choice");
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        using var bed = new Testbed { Program = [_binary.PathIn(parsed)] };
        var trials = new List<HubTrial>();
        foreach (var peers in Sizes)
        {
            Console.Error.WriteLine($"Starting a hub of {peers}");
            var site = new HubSite(bed, peers);
            await site.StartAsync(parsed.GetResult(_workers) is null ? null : parsed.GetValue(_workers));
            trials.Add(new HubTrial(site));
        }

        await Task.Delay(HubTrial.Settling, Wait.Cancellation);
        for (var round = 1; round <= parsed.GetValue(_repeats); round++)
        {
            Console.Error.WriteLine($"Round {round}");
            await PlayRoundAsync(trials, parsed.GetValue(_rate), parsed.GetValue(_seconds));
        }

        Console.Error.WriteLine("Idling");
        await Task.WhenAll(trials.Select(trial => trial.IdleAsync()));
        Console.Error.WriteLine("Scraping");
        await Task.WhenAll(trials.Select(trial => trial.ScrapeInARowAsync(parsed.GetValue(_scrapes))));
        Console.Error.WriteLine("Restarting");
        await Task.WhenAll(trials.Select(trial => trial.RestartAsync()));

        var report = new HubReport(trials);
        Console.WriteLine($"{string.Join('\n', report.Table)}\n\n{string.Join('\n', report.Verdicts)}");
        return 0;
    }

    private static async Task PlayRoundAsync(List<HubTrial> trials, int rate, int seconds)
    {
        foreach (var trial in trials)
        {
            trial.FromOne.Add(await trial.LoadAsync(senders: 1, rate, seconds));
        }

        foreach (var trial in trials)
        {
            trial.FromAll.Add(await trial.LoadAsync(trial.Peers, rate, seconds));
            if (trial.Peers > 1)
            {
                await Task.Delay(HubTrial.Settling, Wait.Cancellation);
                trial.FromOneAlike.Add(await trials[0].LoadAsync(senders: 1, Math.Max(1, rate / trial.Peers), seconds));
            }
        }

        foreach (var trial in Enumerable.Repeat(trials, ScrapesInARound).SelectMany(each => each))
        {
            await trial.ScrapeAsync();
        }
    }
}
