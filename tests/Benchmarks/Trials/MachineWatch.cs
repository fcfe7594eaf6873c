using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>What the machine did while a course's traffic was counted. CPU is in percent of one core.</summary>
internal sealed record MachineWatch(RunPlan Plan, Lateness Timers, double DaemonsCpu, double MachineCpu)
{
    /// <summary>No multiple of the kernel's tick, so that it does not always meet the same part of one.</summary>
    private static readonly Duration WakeInterval = Duration.FromMilliseconds(4.7);

    public static async Task<MachineWatch> RunAsync(Course course)
    {
        var waking = Metronome.RunAsync([.. course.Ticks(WakeInterval).Select(course.When)], (_, _) => { });
        await course.WaitUntilAsync(course.Plan.CountFrom);
        var (daemonsBefore, before) = (course.CpuSeconds, Kernel.MachineTicks());
        await course.WaitUntilAsync(course.Plan.TrafficEnd);
        var (daemonsAfter, after) = (course.CpuSeconds, Kernel.MachineTicks());
        var busy = 1 - ((double)(after.Idle - before.Idle) / (after.All - before.All));
        var daemons = (daemonsAfter - daemonsBefore) / course.Plan.Scenario.Length.Seconds;
        return new MachineWatch(course.Plan, Lateness.Of(await waking), 100 * daemons, 100 * busy * Environment.ProcessorCount);
    }

    /// <summary>Adds what the senders and the links have to tell.</summary>
    public RunConditions Conclude(IReadOnlyList<Playback> flows, LinkTruth? truth)
    {
        var faults =
            from flow in flows
            where flow.Totals.Damaged + flow.Totals.Doubled > 0
            select $"{flow.Totals.Damaged} packets arrived damaged, and {flow.Totals.Doubled} twice";
        return new RunConditions(
            flows.Count == 0 ? null : Lateness.Of([.. flows.SelectMany(flow => flow.SenderLateness)]),
            Timers,
            100 * truth?.CpuSeconds / (Plan.TrafficEnd - RunPlan.TrafficStart).Seconds,
            DaemonsCpu,
            MachineCpu,
            [.. faults, .. truth?.Faults ?? []]);
    }
}
