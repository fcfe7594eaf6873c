using System.Net;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Trials.Links;

/// <summary>A way to make a scenario's links real.</summary>
internal interface ILinks
{
    /// <summary>Joins the two namespaces. The hub listens at <see cref="IpOverlay.Port"/> on all its addresses.</summary>
    Task<Wiring> LayAsync(Testbed bed, RunPlan plan, NetworkNamespace branch, NetworkNamespace hub);

    /// <summary>What the simulator must be given to see the links that <see cref="LayAsync"/> makes of a scenario.</summary>
    Scenario Model(Scenario scenario);
}

/// <param name="Remotes">What the branch dials for each of the scenario's tunnels.</param>
/// <param name="Origin">The plan's time zero, on the machine's clock.</param>
/// <param name="StopAsync">Tells what the links know of the run, if anything.</param>
internal sealed record Wiring(IReadOnlyList<IPEndPoint> Remotes, Instant Origin, Func<Task<LinkTruth?>> StopAsync);

/// <param name="TunnelDelaysMs">The mean of each tunnel, towards the hub.</param>
/// <param name="CpuSeconds">What it took to emulate the links.</param>
/// <param name="Faults">What went wrong in the emulator itself.</param>
internal sealed record LinkTruth(IReadOnlyList<double?> TunnelDelaysMs, double CpuSeconds, IReadOnlyList<string> Faults);
