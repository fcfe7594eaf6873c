using System.CommandLine;
using System.Net.Sockets;
using OverlayRouter.Benchmarks.Delay.Running;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Linux;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>Runs scenarios on real daemons, and sets their delay beside its targets and the simulator's.</summary>
internal sealed class DelayCommand : BenchmarkCommand
{
    private readonly Option<string[]> _only = Names("--only", [.. Trial.All.Select(trial => trial.Name)]);
    private readonly Option<int> _seconds = Count("--seconds", "How long traffic is counted in each trial", 30, most: 600);
    private readonly Option<int> _seed = Count("--seed", "Of the traffic and the links", 1, most: int.MaxValue);
    private readonly Option<int> _parallel = Count("--parallel", "How many trials run at once", 1, most: 16);

    private readonly Option<FileInfo> _binary = new Option<FileInfo>("--binary")
    {
        Description = "A ready overlay-router, instead of publishing one",
        HelpName = "file",
    }.AcceptExistingOnly();

    private readonly Option<DirectoryInfo> _traces = new Option<DirectoryInfo>("--traces")
    {
        Description = "Mahimahi's LTE recordings. By default, 'traces' in OVERLAY_TEST_DATA",
        HelpName = "folder",
    }.AcceptExistingOnly();

    private readonly Option<FileInfo> _json = new("--json") { Description = "Also write every reading there", HelpName = "file" };

    public DelayCommand()
        : base("delay", "One-way delay through a TUN device on links that change, beside the simulator's. Needs root")
    {
        foreach (var option in (Option[])[_only, _seconds, _seed, _parallel, _binary, _traces, _json])
        {
            Add(option);
        }
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        // Opened first, so that a bad path does not waste a run.
        await using var json = parsed.GetValue(_json)?.CreateText();
        var binary = parsed.GetValue(_binary)?.FullName ?? NodeProcess.Binary;
        var report = new DelayReport(binary, parsed.GetValue(_seconds), parsed.GetValue(_seed), parsed.GetValue(_parallel));
        var plans = Plan(parsed, report);

        var runs = new RealRun?[plans.Count];
        var together = new ParallelOptions { MaxDegreeOfParallelism = parsed.GetValue(_parallel) };
        await Parallel.ForAsync(0, plans.Count, together, async (index, _) =>
            runs[index] = await TryAsync(plans[index].Trial, plans[index].Plan, binary, report));

        // Only now, because a simulation takes a whole core.
        foreach (var ((trial, plan), run) in plans.Zip(runs).Where(pair => pair.Second is not null))
        {
            Wait.Cancellation.ThrowIfCancellationRequested();
            Console.Error.WriteLine($"{trial.Name}: simulating");
            report.Trials.Add(TrialResult.Compare(trial, plan, run!));
        }

        report.Print(Console.Out);
        report.WriteJson(json ?? TextWriter.Null);
        return report.Failures.IsEmpty ? 0 : 1;
    }

    private static async Task<RealRun?> TryAsync(Trial trial, RunPlan plan, string binary, DelayReport report)
    {
        Console.Error.WriteLine($"{trial.Name}: running for {(plan.TrafficEnd - Instant.Zero).Seconds:0} s");
        var logs = new List<string>();
        try
        {
            using var bed = new Testbed(logs.Add) { Program = [binary] };
            return await RealRun.MeasureAsync(await Course.BuildAsync(bed, plan, trial.Links));
        }
        catch (Exception error) when (error is IOException or TimeoutException or SocketException or SystemCallException
            or HttpRequestException)
        {
            // Ctrl+C also reaches the daemons, whose end may be noticed first.
            Wait.Cancellation.ThrowIfCancellationRequested();
            Console.Error.WriteLine(string.Join('\n', [$"{trial.Name} failed. {error.Message}", .. logs]));
            report.Failures.Enqueue($"{trial.Name} failed: {error.Message.Split('\n')[0]}");
            return null;
        }
    }

    /// <summary>Where there are no recordings, a trial that needs them is skipped unless it was asked for by name.</summary>
    private List<(Trial Trial, RunPlan Plan)> Plan(ParseResult parsed, DelayReport report)
    {
        var data = Environment.GetEnvironmentVariable("OVERLAY_TEST_DATA");
        var traces = parsed.GetValue(_traces)?.FullName ?? (data is [_, ..] ? Path.GetFullPath($"{data}/traces") : null);
        var plans = new List<(Trial, RunPlan)>();
        foreach (var trial in Trial.All.Where(trial => parsed.GetRequiredValue(_only).Contains(trial.Name)))
        {
            var loaded = trial.Load(traces);
            if (loaded.IsValid)
            {
                var scenario = loaded.Value with { Length = Duration.FromSeconds(parsed.GetValue(_seconds)) };
                plans.Add((trial, new RunPlan(scenario, parsed.GetValue(_seed))));
            }
            else if (traces is null && parsed.GetResult(_only) is null or { Implicit: true })
            {
                report.Skipped.Add($"Skipped {loaded.Errors[0]}");
            }
            else
            {
                throw new IOException(string.Join('\n', loaded.Errors));
            }
        }

        return plans;
    }
}
