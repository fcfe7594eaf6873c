using OverlayRouter.Control;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Budgets;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Lab.Simulation;

/// <summary>A node, and its peer for the other end.</summary>
internal sealed record SimulatedEnd(VirtualNode Node, Peer Peer)
{
    public PeerSnapshot Snapshot() => Peer.Snapshot(Node.Now);
}

/// <summary>A scenario's source as two nodes, one that dials and sends and one that receives.</summary>
internal sealed class SimulatedSource : IDelivery, IRouterEvents
{
    // A day ahead and 20 ppm fast, so that no result rests on clocks that agree.
    private static readonly VirtualClock ReceiverClock = new(Duration.FromSeconds(86_400), Drift: 20e-6);

    private readonly VirtualNetwork _network;
    private readonly SimulatedEnd _sender;
    private readonly SimulatedEnd _receiver;
    private readonly SimulatedFlow[] _flows;

    public SimulatedSource(VirtualNetwork network, RunPlan plan, int index, ControllerSettings controller, SharedBudgets budgets)
    {
        var source = plan.Scenario.Sources[index];
        var (sender, receiver) = (AddNode(default, new SharedBudgets()), AddNode(ReceiverClock, budgets));
        _network = network;
        _sender = Introduce(sender, "receiver", receiver);
        _receiver = Introduce(receiver, source.Name, sender);
        Dial(plan.Scenario, source.Tunnels);
        _flows = [.. source.Flows.Select((flow, i) => new SimulatedFlow(network, plan, flow, i, _sender, _receiver))];
        Flows = [.. _flows.Select(flow => flow.Record)];
        Array.ForEach(_flows, flow => flow.Start(index));

        VirtualNode AddNode(VirtualClock clock, SharedBudgets pools)
        {
            var settings = new RouterSettings(PrivateKey.Generate(network.Entropy))
            {
                Controller = controller,
                Flows = [.. source.Flows.Select(flow => flow.Settings)],
            };
            return network.AddNode(new VirtualNode(network, settings, this, this, clock, own => own with { Budgets = pools }));
        }
    }

    public IReadOnlyList<FlowRecord> Flows { get; }

    /// <summary>Each time that a node said a flow's target was missed, or met again.</summary>
    public List<(Instant At, string Flow, bool IsMet)> TargetChanges { get; } = [];

    /// <summary>What both nodes have sent besides the applications' bytes, without IP and UDP headers.</summary>
    public long OverheadBytes =>
        new[] { _sender, _receiver }.SelectMany(end => end.Snapshot().Tunnels).Sum(tunnel => tunnel.OverheadBytes);

    public long Dropped(DropReason reason) => _sender.Node.Router.Drops[reason] + _receiver.Node.Router.Drops[reason];

    /// <summary>What the sending node would export now. Tunnels and flows are in the source's order.</summary>
    public PeerSnapshot Snapshot() => _sender.Snapshot();

    void IDelivery.OnRequest(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _flows[conversation.Service.Value].OnArrived((int)conversation.Client);

    void IDelivery.OnReply(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _flows[conversation.Service.Value].OnAcknowledged((int)conversation.Client);

    void IDelivery.OnIpPacket(ReadOnlySpan<byte> packet) => throw new NotSupportedException();

    void IRouterEvents.TunnelChanged(string peer, string tunnel, bool isUp)
    {
    }

    void IRouterEvents.TargetChanged(string peer, string flow, Duration target, bool isMet) =>
        TargetChanges.Add((_network.Now, flow, isMet));

    private static SimulatedEnd Introduce(VirtualNode node, string name, VirtualNode other) =>
        new(node, node.Router.AddPeer(new PeerSettings(name, other.Settings.Identity.PublicKey, PresharedKey.None)));

    private void Dial(Scenario scenario, IReadOnlyList<int> tunnels)
    {
        var fastest = tunnels.Max(tunnel => scenario.NominalRate(tunnel).BytesPerSecond);
        foreach (var (rank, tunnel) in tunnels.Index())
        {
            var (path, settings) = (_network.Paths[tunnel], scenario.Tunnels[tunnel]);
            (path.Dialler, path.Listener) = (_sender.Node, _receiver.Node);
            var weight = (int)Math.Ceiling(scenario.NominalRate(tunnel).BytesPerSecond / fastest * Limits.TunnelWeight);
            var dialled = _sender.Peer.Tunnels.Dial(settings.Name, new TunnelTraits(rank, weight, settings.IsMetered));
            _sender.Peer.SetEndpoint(_sender.Node.Now, dialled, path.ToListener);
        }
    }
}
