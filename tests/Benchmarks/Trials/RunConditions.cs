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
