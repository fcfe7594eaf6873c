using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>Two daemons in namespaces, carrying IP across a plan's links. Both know its flows, so either may send.</summary>
internal sealed record Topology(Testbed Bed, RunPlan Plan, IpSite Branch, IpSite Hub, Wiring Wiring)
{
    private const int FirstFlowPort = 5000;

    public ScenarioSource Source => Plan.Scenario.Sources.Single();

    /// <summary>When a packet that is still missing counts as lost, if sooner than at the plan's end.</summary>
    public Instant? LastArrival { get; init; }

    public PlanClock Clock => new(Plan, Wiring.Origin);

    /// <summary>What a flow's sender has spent on its deadline, as a fraction of the flow's planned bytes.</summary>
    public double? ExtraShare(int flow, Scrape sender, IpSite receiver)
    {
        var series = $$"""overlay_flow_extra_bytes_total{peer="{{receiver.File.Name}}",flow="{{Source.Flows[flow].Name}}"}""";
        return sender.Series.TryGetValue(series, out var bytes)
            ? bytes / Plan.Packets(source: 0, flow).Sum(packet => (long)packet.Bytes)
            : null;
    }

    /// <summary>Packets to or from this port belong to the flow.</summary>
    public static int PortOf(int flow) => FirstFlowPort + flow;

    /// <summary>Of both TUN devices, and so the size of TCP's packets.</summary>
    public static int MtuFor(ScenarioSource source) =>
        source.Flows.SelectMany(flow => flow.PacketSizes).Append(IpSite.UsualMtu).Max();

    /// <summary>As in the simulator, the branch starts when the links do, and has until the traffic starts to connect.</summary>
    public static async Task<Topology> BuildAsync(Testbed bed, RunPlan plan, ILinks links, bool splitsTcp = false)
    {
        var topology = await ConnectAsync(bed, plan, links, splitsTcp);
        var now = topology.Clock.Now;
        return now < RunPlan.TrafficStart
            ? topology
            : throw new TimeoutException($"The tunnels came up after {now - Instant.Zero}, too late for the traffic.");
    }

    /// <summary>Returns once the branch has every tunnel up, even if the plan's traffic should have begun by then.</summary>
    public static async Task<Topology> ConnectAsync(Testbed bed, RunPlan plan, ILinks links, bool splitsTcp = false)
    {
        var source = plan.Scenario.Sources.Single();
        var (hub, branch) = (new IpSite("hub", 1, bed.AddNamespace("hub")), new IpSite("branch", 2, bed.AddNamespace("branch")));
        var last = splitsTcp ? "{name: default, tcp: split}" : null;
        var flows = string.Join(", ", source.Flows.Select(Flow).Append(last).OfType<string>());
        hub.Configure($"listen: 0.0.0.0:{IpOverlay.Port}");
        hub.Node = await bed.StartAsync(FileOf(hub, branch, source, flows, tunnels: []), hub.Host);

        // The first scrape compiles an HTTP client, which must not count against the time to connect.
        await hub.Node.ScrapeAsync();
        var wiring = await links.LayAsync(bed, plan, branch.Host, hub.Host);
        var tunnels = source.Tunnels.Select(index => Tunnel(plan.Scenario.Tunnels[index], $"{wiring.Remotes[index]}"));
        branch.Node = await bed.StartAsync(FileOf(branch, hub, source, flows, tunnels), branch.Host);
        await branch.Node.WaitForTunnelsAsync(source.Tunnels.Count);
        return new Topology(bed, plan, branch, hub, wiring);
    }

    private static NodeFile FileOf(IpSite site, IpSite peer, ScenarioSource source, string flows, IEnumerable<string> tunnels) =>
        site.File.With($$"""
            tun: {address: {{site.V4}}/24, mtu: {{MtuFor(source)}}}
            peers:
              - name: {{peer.File.Name}}
                public_key: {{peer.File.Key.PublicKey}}
                allowed_ips: {{peer.V4}}
                tunnels: [{{string.Join(", ", tunnels)}}]
            flows: [{{flows}}]
            """);

    private static string Tunnel(ScenarioTunnel tunnel, string remote) =>
        $"{{name: {tunnel.Name}, remote: '{remote}'{(tunnel.IsMetered ? ", metered: true" : "")}}}";

    /// <summary>The default flow exists unwritten.</summary>
    private static string? Flow(ScenarioFlow flow, int index)
    {
        var deadline = flow.Deadline.HasValue ? $", deadline: {flow.Deadline}, redundancy: {flow.Redundancy:0.##%}" : "";
        return flow.Name == FlowSettings.Default.Name
            ? null
            : $"{{name: {flow.Name}, match: {{port: {PortOf(index)}}}, delay_target: {flow.DelayTarget}{deadline}}}";
    }
}
