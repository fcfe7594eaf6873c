using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Configuration;
using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;
using OverlayRouter.Node.Hosting;

namespace OverlayRouter.Lab.Demo;

/// <summary>What a testbed's sending node believes, and what its receiver has counted, at one moment.</summary>
internal sealed record TestbedReading(PolicyKind Policy, PeerSnapshot Peer, ArrivalTotals Arrivals);

/// <summary>One policy's own network, joined by real UDP: sender, branch, emulated links, hub, receiver.</summary>
internal sealed class Testbed(PolicyKind policy) : IAsyncDisposable
{
    /// <summary>Longer than a datagram can take through a full buffer of any of the links.</summary>
    private static readonly Duration Stragglers = Duration.FromSeconds(1);

    private readonly TrafficReceiver _receiver = new();
    private OverlayNode? _hub;
    private UnderlayEmulator? _emulator;
    private OverlayNode? _branch;

    /// <summary>Null unless the branch serves HTTP.</summary>
    public IPEndPoint? StatusPage => Branch.HttpEndpoint;

    private OverlayNode Branch => _branch ?? throw new InvalidOperationException("The testbed has not been started.");

    /// <summary>Returns once every tunnel is up.</summary>
    public async Task StartAsync(CancellationToken cancellation)
    {
        var nodes = new DemoNodes(policy);
        _hub = await StartNodeAsync(nodes.Hub(_receiver.Endpoint), cancellation);
        var hub = _hub.ListenEndpoints[0];
        _emulator = UnderlayEmulator.Start(new Scenario(
            UnderlaySettings.Parallel(DemoPlan.Links),
            [.. DemoPlan.Links.Select(link => new ScenarioTunnel(link.Name, DemoNodes.AnyLoopbackPort, hub))]));
        _branch = await StartNodeAsync(nodes.Branch(_emulator.ListenEndpoints), cancellation);

        using var poll = new PeriodicTimer(TimeSpan.FromMilliseconds(20));
        while ((await HubAsSeenByBranchAsync()).Tunnels.Count(tunnel => tunnel.IsUp) < DemoPlan.Links.Count)
        {
            await poll.WaitForNextTickAsync(cancellation);
        }
    }

    public void ChangeBestLink(ConditionsPatch change) => _emulator?.Change(DemoPlan.BestLink, change);

    public async Task<TestbedReading> ReadAsync() => new(policy, await HubAsSeenByBranchAsync(), _receiver.Totals);

    /// <summary>Sends the plan's traffic, or what is due of it before <paramref name="stop"/>, and judges what arrives.</summary>
    public async Task<PolicyResult> MeasureAsync(DemoPlan plan, Instant start, CancellationToken stop)
    {
        var forward = Branch.ForwardEndpoint(DemoNodes.Forward);
        var sent = await TrafficSender.SendAsync(forward, DemoPlan.Traffic, start, plan.TotalLength, stop);
        return PolicyResult.From(policy, plan, sent, await _receiver.FinishAsync(sent, Stragglers));
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var node in new[] { _branch, _hub }.OfType<OverlayNode>())
        {
            await node.DisposeAsync();
        }

        _emulator?.Dispose();
        _receiver.Dispose();
    }

    private static Task<OverlayNode> StartNodeAsync(NodeConfiguration configuration, CancellationToken cancellation) =>
        OverlayNode.StartAsync(configuration, NullLoggerFactory.Instance, cancellation);

    private async Task<PeerSnapshot> HubAsSeenByBranchAsync() =>
        (await Branch.SnapshotAsync(CancellationToken.None)).Peers.Single();
}
