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

/// <summary>What the machine did while a run's traffic was counted. CPU is in percent of one core.</summary>
internal sealed record MachineMonitor(RunPlan Plan, Lateness Timers, double DaemonsCpu, double MachineCpu)
{
    /// <summary>No multiple of the kernel's tick, so that it does not always meet the same part of one.</summary>
    private static readonly Duration WakeInterval = Duration.FromMilliseconds(4.7);

    public static async Task<MachineMonitor> RunAsync(Topology topology)
    {
        var waking = Ticker.RunAsync([.. topology.Ticks(WakeInterval).Select(topology.When)], (_, _) => { });
        await topology.WaitUntilAsync(topology.Plan.CountFrom);
        var (daemonsBefore, before) = (topology.CpuSeconds, Kernel.MachineTicks());
        await topology.WaitUntilAsync(topology.Plan.TrafficEnd);
        var (daemonsAfter, after) = (topology.CpuSeconds, Kernel.MachineTicks());
        var busy = 1 - ((double)(after.Idle - before.Idle) / (after.All - before.All));
        var daemons = (daemonsAfter - daemonsBefore) / topology.Plan.Scenario.Length.Seconds;
        return new MachineMonitor(
            topology.Plan, Lateness.Of(await waking), 100 * daemons, 100 * busy * Environment.ProcessorCount);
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
