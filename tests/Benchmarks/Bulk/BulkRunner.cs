using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Benchmarks.Trials.Links;

namespace OverlayRouter.Benchmarks.Bulk;

/// <summary>The cross traffic and the probe are null in a run that has none.</summary>
internal sealed record BulkRunResult(IReadOnlyList<Transfer> Streams, Transfer? CrossTraffic, Outcome? Probe);

internal sealed record BulkRunConditions(IReadOnlyList<string> Links, RunConditions Conditions);

/// <summary>Makes the runs of one trial with one congestion control, and remembers how the machine served each.</summary>
internal sealed class BulkRunner(TrialSettings settings, string congestion, Func<Testbed> newBed)
{
    private const int CrossTrafficPort = 5200;
    private const int FirstStreamPort = 5201;

    public List<BulkRunConditions> Runs { get; } = [];

    public async Task<BulkRunResult> RunAsync(BulkRun run)
    {
        using var bed = newBed();
        var topology = await Topology.BuildAsync(bed, run.Plan(settings), run.Maker);
        var (from, to) = run.IsReversed ? (topology.Hub, topology.Branch) : (topology.Branch, topology.Hub);
        var countUntil = topology.Plan.TrafficEnd - run.Aftermath;

        var probing = Task.WhenAll(topology.Source.Flows.Select((_, flow) =>
            run.IsEchoed ? Playback.EchoAsync(topology, flow, from, to) : Playback.RunAsync(topology, flow, from, to)));
        var streaming = Task.WhenAll(run.StreamStarts.Select((_, stream) =>
            new IperfStream(bed, topology.Clock, from.Host, to.Host, to.V4, FirstStreamPort + stream)
                .RunAsync(congestion, run.StartOf(stream), countUntil, topology.Plan.TrafficEnd)));
        var crossing = RunAnyCrossTrafficAsync(run, topology, countUntil);
        var watching = MachineMonitor.RunAsync(topology);
        await Task.WhenAll(probing, streaming, crossing, watching);

        var conditions = (await watching).Conclude(await probing, await topology.Wiring.StopAsync());
        Runs.Add(new BulkRunConditions([.. run.Links.Select(link => link.Name)], conditions));
        return new BulkRunResult(await streaming, await crossing, (await probing).SingleOrDefault()?.Outcome);
    }

    /// <summary>
    /// Cross traffic comes from a host behind the branch. On the branch itself, Linux would keep its share of the link's queue
    /// small (TCP Small Queues), which it cannot do for a queue in a router.
    /// </summary>
    private async Task<Transfer?> RunAnyCrossTrafficAsync(BulkRun run, Topology topology, Instant until)
    {
        if (!run.HasCrossTraffic)
        {
            return null;
        }

        var (neighbour, hub) = (topology.Bed.AddNamespace("rival"), KernelLinks.HubAddress(0));
        await neighbour.LinkAsync(topology.Branch.Host, "lan", ("192.0.2.2/24", "192.0.2.1/24"));
        await neighbour.IpAsync("route add default via 192.0.2.1");
        await topology.Branch.Host.SetAsync("net/ipv4/ip_forward", 1);
        await topology.Hub.Host.IpAsync($"route add 192.0.2.0/24 via {KernelLinks.BranchAddress(0)}");
        return await new IperfStream(topology.Bed, topology.Clock, neighbour, topology.Hub.Host, hub, CrossTrafficPort)
            .RunAsync(congestion, run.StartOf(0), until, until);
    }
}
