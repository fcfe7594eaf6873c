using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>How well the machine served a run. CPU is in percent of one core.</summary>
/// <param name="Sender">Of any UDP packets, against the plan. A burst's last one also waits for the others to be sent.</param>
/// <param name="Timers">Of a thread that does nothing but wake. The daemons and the emulator fare much the same.</param>
/// <param name="EmulatorCpuPercent">Null where the links are not emulated.</param>
/// <param name="DaemonsCpuPercent">Both together.</param>
/// <param name="MachineCpuPercent">Everything on the machine.</param>
/// <param name="Faults">What must never happen in a run, and did.</param>
internal sealed record RunConditions(
    Lateness? Sender,
    Lateness Timers,
    double? EmulatorCpuPercent,
    double DaemonsCpuPercent,
    double MachineCpuPercent,
    IReadOnlyList<string> Faults)
{
    /// <summary>Late enough to show in a 99th percentile, or to look to a daemon like a short outage.</summary>
    public bool IsNoisy => Timers.P99Ms > 1 || Timers.MostMs > 20;
}

/// <summary>What the machine did while a run's traffic was counted. CPU is in percent of one core, the branch's first.</summary>
internal sealed record MachineMonitor(RunPlan Plan, Lateness Timers, IReadOnlyList<double> DaemonsCpu, double MachineCpu)
{
    /// <summary>No multiple of the kernel's tick, so that it does not always meet the same part of one.</summary>
    private static readonly Duration WakeInterval = Duration.FromMilliseconds(4.7);

    /// <summary>Watches to the end of the plan's traffic, or of <paramref name="until"/> if that comes first.</summary>
    public static Task<MachineMonitor> RunAsync(Topology topology, Task? until = null) =>
        RunAsync(topology.Clock, [topology.Branch.Node, topology.Hub.Node], until);

    public static async Task<MachineMonitor> RunAsync(PlanClock clock, IReadOnlyList<NodeProcess> daemons, Task? until = null)
    {
        var plan = clock.Plan;
        var waking = Ticker.RunAsync([.. clock.Ticks(WakeInterval).Select(clock.When)], (_, _) => { }, until);
        await clock.WaitUntilAsync(plan.CountFrom);
        var (daemonsBefore, before) = (CpuSeconds(), Kernel.MachineTicks());
        var ending = clock.WaitUntilAsync(plan.TrafficEnd);
        await await Task.WhenAny(ending, until ?? ending);
        var (daemonsAfter, after) = (CpuSeconds(), Kernel.MachineTicks());
        var length = Instant.Min(clock.Now, plan.TrafficEnd) - plan.CountFrom;
        var busy = 1 - ((double)(after.Idle - before.Idle) / (after.All - before.All));
        double[] each = [.. daemonsAfter.Zip(daemonsBefore, (end, start) => 100 * (end - start) / length.Seconds)];
        return new MachineMonitor(
            plan with { Scenario = plan.Scenario with { Length = length } },
            Lateness.Of(await waking),
            each,
            100 * busy * Environment.ProcessorCount);

        double[] CpuSeconds() => [.. daemons.Select(daemon => Kernel.CpuSecondsOf(daemon.Id))];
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
            DaemonsCpu.Sum(),
            MachineCpu,
            [.. faults, .. truth?.Faults ?? []]);
    }
}
