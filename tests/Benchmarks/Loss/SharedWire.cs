using System.Net;
using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>One tunnel across a <see cref="BareWire"/>, whose queue it shares with whatever else the two hosts send.</summary>
internal sealed class SharedWire : ILinks
{
    public const int Mtu = 1500;

    public async Task<Wiring> LayAsync(Testbed bed, RunPlan plan, NetworkNamespace branch, NetworkNamespace hub)
    {
        await BareWire.LayAsync(bed, plan.Underlay, Mtu, branch, hub);
        var remote = IPEndPoint.Parse($"{BareWire.HubAddress}:{IpOverlay.Port}");
        return new Wiring([remote], Clock.Now, () => Task.FromResult<LinkTruth?>(null));
    }

    public Scenario Model(Scenario scenario) => scenario;
}
