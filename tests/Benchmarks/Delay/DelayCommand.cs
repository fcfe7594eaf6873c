using System.CommandLine;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>Runs scenarios on real daemons, and sets their delay beside its targets and the simulator's.</summary>
internal sealed class DelayCommand : TrialCommand
{
    private const string Summary = "One-way delay through a TUN device on links that change, beside the simulator's. Needs root";

    private readonly Option<DirectoryInfo> _traces = new Option<DirectoryInfo>("--traces")
    {
        Description = "Mahimahi's LTE recordings. By default, 'traces' in OVERLAY_TEST_DATA",
        HelpName = "folder",
    }.AcceptExistingOnly();

    public DelayCommand()
        : base("delay", Summary, Trial.All.Select(trial => trial.Name), usualSeconds: 30) => Add(_traces);

    protected override async Task<TrialReport> MeasureAsync(ParseResult parsed, TrialSettings settings)
    {
        var report = new DelayReport(settings);
        var runs = await RunEachAsync(report, Plan(parsed, report), each => each.Trial.Name, async (each, newBed) =>
        {
            using var bed = newBed();
            return await RealRun.MeasureAsync(await Topology.BuildAsync(bed, each.Plan, each.Trial.Links));
        });

        // Only now, because a simulation takes a whole core.
        foreach (var ((trial, plan), run) in runs)
        {
            Wait.Cancellation.ThrowIfCancellationRequested();
            Console.Error.WriteLine($"{trial.Name}: simulating");
            report.Trials.Add(TrialResult.Compare(trial, plan, run));
        }

        return report;
    }

    /// <summary>Where there are no recordings, a trial that needs them is skipped unless it was asked for by name.</summary>
    private List<(Trial Trial, RunPlan Plan)> Plan(ParseResult parsed, DelayReport report)
    {
        var data = Environment.GetEnvironmentVariable("OVERLAY_TEST_DATA");
        var traces = parsed.GetValue(_traces)?.FullName ?? (data is [_, ..] ? Path.GetFullPath($"{data}/traces") : null);
        var plans = new List<(Trial, RunPlan)>();
        foreach (var trial in Trial.All.Where(trial => parsed.GetRequiredValue(Only).Contains(trial.Name)))
        {
            var loaded = trial.Load(traces);
            if (loaded.IsValid)
            {
                var scenario = loaded.Value with { Length = Duration.FromSeconds(report.Settings.Seconds) };
                plans.Add((trial, new RunPlan(scenario, report.Settings.Seed)));
            }
            else if (traces is null && parsed.GetResult(Only) is null or { Implicit: true })
            {
                report.Skipped.Add($"Skipped {loaded.Errors[0] with { File = trial.Name }}");
            }
            else
            {
                throw new IOException(string.Join('\n', loaded.Errors));
            }
        }

        return plans;
    }
}
