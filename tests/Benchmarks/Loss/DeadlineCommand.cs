using System.CommandLine;
using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Benchmarks.Loss.Cases;
using OverlayRouter.Benchmarks.Trials;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>Runs flows with deadlines through real daemons, on links that leave little or no time for a resend.</summary>
internal sealed class DeadlineCommand : TrialCommand
{
    private const string Summary = "Games, calls and video with deadlines on lossy links, and the cost of coding. Needs root";

    private readonly Option<bool> _verbose = new("--verbose") { Description = "Print each second's packets and tunnels" };

    public DeadlineCommand()
        : base("deadline", Summary, DeadlineCases.All.Select(each => each.Name), usualSeconds: 60)
    {
        Only.Aliases.Add("--case");
        Add(_verbose);
    }

    protected override async Task<TrialReport> MeasureAsync(ParseResult parsed, TrialSettings settings)
    {
        var report = new BulkReport(settings);
        var cases = DeadlineCases.All.Where(each => parsed.GetRequiredValue(Only).Contains(each.Name)).ToList();
        foreach (var each in DeadlineCases.Recorded.Where(each => RealLinks.Traces is null && cases.Contains(each)))
        {
            cases.Remove(each);
            report.Skipped.Add($"Skipped {each.Name}. {RealLinks.LackOfTraces}");
        }

        var runs = await RunEachAsync(report, cases, each => each.Name, async (each, newBed) =>
        {
            var runner = new LossRunner(settings, congestion: "", newBed)
            {
                Verbose = parsed.GetValue(_verbose) ? text => Console.Write($"{each.Name}\n{text}") : null,
            };
            return new BulkResult(each.Name, Congestion: null, await each.RunAsync(runner), runner.Runs);
        });
        report.Trials.AddRange(runs.Select(run => run.Result));
        return report;
    }
}
