using System.Net;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Trials.Links;

/// <summary>
/// Steady links side by side, with none of the lab's code in them: the kernel's token bucket gives the rate and the queue, and
/// VDE's wirefilter the delay.
/// <code>[branch] tbf, TAP -- vde_switch -- wirefilter -- vde_switch -- TAP, tbf [hub]</code>
/// </summary>
internal sealed class KernelLinks : ILinks
{
    private const int EthernetHeaderBytes = 14;

    /// <summary>
    /// What the bucket holds beyond one frame, so that a timer that fires late wastes no tokens. While that is less than a
    /// second frame, tbf also cuts up a segmented UDP send and times each datagram by itself.
    /// </summary>
    private static readonly Duration BucketSlack = Duration.FromMicroseconds(200);

    public static string BranchAddress(int link) => $"198.18.{link}.1";

    public static string HubAddress(int link) => $"198.18.{link}.2";

    public async Task<Wiring> LayAsync(Testbed bed, RunPlan plan, NetworkNamespace branch, NetworkNamespace hub)
    {
        var frameBytes = PacketBytes(plan.Scenario) + EthernetHeaderBytes;
        var wires = bed.AddNamespace("wires");

        // The VDE programs drop what finds a socket's queue full, and by default that is ten frames long.
        await wires.SetAsync("net/unix/max_dgram_qlen", 1000);
        var remotes = new List<IPEndPoint>();
        foreach (var (number, path) in plan.Underlay.Paths.Index())
        {
            var link = plan.Underlay.Links[path.Single()];
            var near = await PlugAsync(branch, $"near{number}", BranchAddress(number), link, link.Forward.Rate);
            var far = await PlugAsync(hub, $"far{number}", HubAddress(number), link, link.Reverse.Rate);
            var (there, back) = ((int)link.Forward.Delay.Milliseconds, (int)link.Reverse.Delay.Milliseconds);
            await bed.Spawn(wires, "wirefilter", "-v", $"{near}:{far}", "-d", $"LR{there}", "-d", $"RL{back}")
                .WaitForLineAsync("starting");
            remotes.Add(IPEndPoint.Parse($"{HubAddress(number)}:{IpOverlay.Port}"));
        }

        return new Wiring(remotes, Clock.Now, () => Task.FromResult<LinkTruth?>(null));

        // A switch and not vde_plug, whose pipes to wirefilter jam under a burst.
        async Task<string> PlugAsync(NetworkNamespace host, string device, string address, LinkSettings link, DataRate rate)
        {
            var socket = Path.Combine(bed.Folder, device);
            bed.Spawn(wires, "vde_switch", "--hub", "--sock", socket, "--tap", device);
            await Wait.UntilAsync(
                async () => File.Exists($"{socket}/ctl")
                    && (await wires.IpAsync("link")).Contains(device, StringComparison.Ordinal),
                $"vde_switch has made {device}");
            await wires.IpAsync($"link set dev {device} netns {host.Name}");
            await host.BringUpAsync(device, $"{address}/24");
            var burst = frameBytes + BufferSize.Of(BucketSlack).At(rate).Bytes;
            var bucket = $"rate {rate.BytesPerSecond:0}bps burst {burst} limit {link.Buffer.At(rate).Bytes}";
            await host.RunAsync($"tc qdisc add dev {device} root tbf {bucket}".Split(' '));
            return socket;
        }
    }

    /// <summary>
    /// tbf counts the Ethernet header, which the model does not. It also lets a frame go when its turn begins, and the model
    /// when it ends. Both are allowed for at the size of the data, which the small reports on the way back hardly notice.
    /// </summary>
    public Scenario Model(Scenario scenario)
    {
        var packetBytes = PacketBytes(scenario);
        var frameBytes = packetBytes + EthernetHeaderBytes;
        var links = scenario.Underlay.Links.Select(link => link with
        {
            Forward = new LinkConditions(
                new DataRate(link.Forward.Rate.BytesPerSecond * packetBytes / frameBytes),
                link.Forward.Delay - link.Forward.Rate.TimeToSend(frameBytes)),
        });
        return scenario with { Underlay = scenario.Underlay with { Links = [.. links] } };
    }

    /// <summary>The largest IP packet that the tunnels put on a link.</summary>
    private static int PacketBytes(Scenario scenario) => Topology.MtuFor(scenario.Sources.Single()) + ScenarioFlow.AddedBytes;
}
