using System.Net;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.Reports;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Trials.Links;

/// <summary>
/// The lab's own link model in real time.
/// <code>[branch] -- veth -- [emulator -- loopback -- hub]</code>
/// </summary>
internal sealed class EmulatedLinks : ILinks
{
    private static readonly IPAddress HubAddress = IPAddress.Parse("192.0.2.2");

    public async Task<Wiring> LayAsync(Testbed bed, RunPlan plan, NetworkNamespace branch, NetworkNamespace hub)
    {
        await branch.LinkAsync(hub, "wan", ("192.0.2.1/24", $"{HubAddress}/24"));
        var (listen, target) = (new IPEndPoint(HubAddress, 0), new IPEndPoint(IPAddress.Loopback, IpOverlay.Port));
        var tunnels = plan.Scenario.Tunnels.Select(tunnel => tunnel with { Listen = listen, Target = target });
        var scenario = new Scenario(plan.Underlay, [.. tunnels]);

        // The emulator's thread, which opens sockets of its own, inherits the namespace.
        var emulator = bed.Own(await hub.EnterAsync(() => UnderlayEmulator.Start(scenario)));

        // A synchronous continuation is the last thing that the emulator's thread runs.
        var cpuSeconds = emulator.Completion.ContinueWith(
            _ => Kernel.CpuSecondsOfThisThread(),
            CancellationToken.None,
            TaskContinuationOptions.ExecuteSynchronously,
            TaskScheduler.Default);
        return new Wiring(
            emulator.ListenEndpoints,
            emulator.StartedAt,
            async () => TruthOf(plan, await emulator.StopAsync(), await cpuSeconds));
    }

    public Scenario Model(Scenario scenario) => scenario;

    private static LinkTruth TruthOf(RunPlan plan, EmulatorReport report, double cpuSeconds)
    {
        var forward = report.Links.Where(link => link.Direction == Direction.Forward).ToList();
        var faults =
            from drop in report.RelayDrops
            where drop.Value > 0
            select $"the emulator itself lost {drop.Value} datagrams ({Output.NameOf(drop.Key)})";
        var delays = plan.Underlay.Paths.Select(path => path is [var link] ? forward[link].MeanDelaySeconds * 1e3 : null);
        return new LinkTruth([.. delays], cpuSeconds, [.. faults]);
    }
}
