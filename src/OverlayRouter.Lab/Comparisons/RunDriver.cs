using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Lab.Comparisons;

/// <summary>What is kept of one run. Flows are in the scenario's order.</summary>
internal sealed record RunOutcome(Figures Overall, IReadOnlyList<Figures> Flows, RunHistory? History)
{
    /// <summary>For each source the tunnel that it kept to, in a run without bonding.</summary>
    public IReadOnlyList<string>? OnlyTunnels { get; init; }
}

/// <summary>Takes runs of a plan to their end in short slices, between which it can be stopped.</summary>
internal sealed class RunDriver(RunPlan plan, bool keepsHistory, Action<double> advanced, CancellationToken stop)
{
    private static readonly Duration Slice = Duration.FromMilliseconds(100);

    public RunPlan Plan => plan;

    /// <summary>For a run that only helps to choose another.</summary>
    public void DryRun(IRun run) => Play(run, Instant.Zero, plan.End);

    public RunOutcome Measure(IRun run)
    {
        var times = RunHistory.TimesOf(plan);
        var readings = new List<RunReading>();
        var now = Instant.Zero;
        foreach (var time in times)
        {
            Play(run, now, time);
            readings.Add(RunHistory.Thin(run.Read()));
            advanced((time - now) / (plan.TrafficEnd - Instant.Zero));
            now = time;
        }

        Play(run, now, plan.End);
        var flows = plan.Scenario.Flows.Zip(run.Flows).ToList();
        return new RunOutcome(
            Figures.Of(plan, flows, readings[^1].OverheadBytes - readings[0].OverheadBytes),
            [.. flows.Select(flow => Figures.Of(plan, [flow]))],
            keepsHistory ? RunHistory.Of(times, readings, run.Flows) : null);
    }

    private void Play(IRun run, Instant from, Instant to)
    {
        for (var now = from; now < to;)
        {
            stop.ThrowIfCancellationRequested();
            now = Instant.Min(now + Slice, to);
            run.RunUntil(now);
        }
    }
}
