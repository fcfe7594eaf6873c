using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Benchmarks.Trials.Links;

namespace OverlayRouter.Benchmarks.Bulk;

/// <summary>The rival and the probe are null in a heat that has none.</summary>
internal sealed record HeatResult(IReadOnlyList<Transfer> Streams, Transfer? Rival, Outcome? Probe);

internal sealed record HeatConditions(IReadOnlyList<string> Links, RunConditions Conditions);

/// <summary>Runs the heats of one trial with one congestion control, and remembers how the machine served each.</summary>
internal sealed class HeatRunner(TrialSettings settings, string congestion, Func<Testbed> newBed)
{
    private const int RivalPort = 5200;
    private const int FirstStreamPort = 5201;

    public List<HeatConditions> Heats { get; } = [];

    public async Task<HeatResult> RunAsync(Heat heat)
    {
        using var bed = newBed();
        var course = await Course.BuildAsync(bed, heat.Plan(settings), heat.Maker);
        var (from, to) = heat.IsReversed ? (course.Hub, course.Branch) : (course.Branch, course.Hub);
        var countUntil = course.Plan.TrafficEnd - heat.Aftermath;

        var probing = Task.WhenAll(course.Source.Flows.Select((_, flow) =>
            heat.IsEchoed ? Playback.EchoAsync(course, flow, from, to) : Playback.RunAsync(course, flow, from, to)));
        var streaming = Task.WhenAll(heat.StreamStarts.Select((_, stream) =>
            new IperfStream(course, from.Host, to.Host, to.V4, FirstStreamPort + stream)
                .RunAsync(congestion, heat.StartOf(stream), countUntil, course.Plan.TrafficEnd)));
        var rivalling = RunAnyRivalAsync(heat, course, countUntil);
        var watching = MachineWatch.RunAsync(course);
        await Task.WhenAll(probing, streaming, rivalling, watching);

        var conditions = (await watching).Conclude(await probing, await course.Wiring.StopAsync());
        Heats.Add(new HeatConditions([.. heat.Links.Select(link => link.Name)], conditions));
        return new HeatResult(await streaming, await rivalling, (await probing).SingleOrDefault()?.Outcome);
    }

    /// <summary>
    /// The rival is a host behind the branch. On the branch itself, Linux would keep its share of the link's queue small (TCP
    /// Small Queues), which it cannot do for a queue in a router.
    /// </summary>
    private async Task<Transfer?> RunAnyRivalAsync(Heat heat, Course course, Instant until)
    {
        if (!heat.HasRival)
        {
            return null;
        }

        var (neighbour, hub) = (course.Bed.AddNamespace("rival"), KernelLinks.HubAddress(0));
        await neighbour.LinkAsync(course.Branch.Host, "lan", ("192.0.2.2/24", "192.0.2.1/24"));
        await neighbour.IpAsync("route add default via 192.0.2.1");
        await course.Branch.Host.SetAsync("net/ipv4/ip_forward", 1);
        await course.Hub.Host.IpAsync($"route add 192.0.2.0/24 via {KernelLinks.BranchAddress(0)}");
        return await new IperfStream(course, neighbour, course.Hub.Host, hub, RivalPort)
            .RunAsync(congestion, heat.StartOf(0), until, until);
    }
}
