using OverlayRouter.Control;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Lab.Simulation;

/// <summary>A scenario's source as two nodes, one that dials and sends and one that receives, with the applications on them.</summary>
internal sealed class SimulatedSource : IDelivery, IRouterEvents
{
    // A day ahead and 20 ppm fast, so that no result rests on clocks that agree.
    private static readonly VirtualClock ReceiverClock = new(Duration.FromSeconds(86_400), Drift: 20e-6);
    private static readonly byte[] Filler = new byte[ushort.MaxValue];

    private readonly VirtualNetwork _network;
    private readonly VirtualNode _sender;
    private readonly Peer _toReceiver;
    private readonly Peer _toSender;

    public SimulatedSource(VirtualNetwork network, RunPlan plan, int index, ControllerSettings controller)
    {
        var source = plan.Scenario.Sources[index];
        _network = network;
        Flows = [.. source.Flows.Select(_ => new FlowRecord(plan.CountFrom))];
        _sender = network.AddNode(NewRouter(), this, this);
        var receiver = network.AddNode(NewRouter(), this, this, ReceiverClock);
        _toReceiver = _sender.Router.AddPeer(new PeerSettings("receiver", receiver.Settings.Identity.PublicKey, PresharedKey.None));
        _toSender = receiver.Router.AddPeer(new PeerSettings(source.Name, _sender.Settings.Identity.PublicKey, PresharedKey.None));

        var fastest = source.Tunnels.Max(tunnel => plan.Scenario.NominalRate(tunnel).BytesPerSecond);
        foreach (var (rank, tunnel) in source.Tunnels.Index())
        {
            var (path, settings) = (network.Paths[tunnel], plan.Scenario.Tunnels[tunnel]);
            (path.Dialler, path.Listener) = (_sender, receiver);
            var weight = (int)Math.Ceiling(plan.Scenario.NominalRate(tunnel).BytesPerSecond / fastest * Limits.TunnelWeight);
            var traits = new TunnelTraits(rank, weight, settings.IsMetered);
            _toReceiver.SetRoute(_sender.Now, _toReceiver.Tunnels.Dial(settings.Name, traits), path.ToListener);
        }

        for (var flow = 0; flow < Flows.Count; flow++)
        {
            Play(flow, plan.Packets(index, flow).GetEnumerator());
        }

        RouterSettings NewRouter() => new(PrivateKey.Generate(network.Entropy))
        {
            Controller = controller,
            Flows = [.. source.Flows.Select(flow => new FlowSettings(flow.Name, FlowMatch.Everything, flow.DelayTarget))],
        };
    }

    public IReadOnlyList<FlowRecord> Flows { get; }

    /// <summary>Each time that the sending node said a flow's target was missed, or met again.</summary>
    public List<(Instant At, string Flow, bool IsMet)> TargetChanges { get; } = [];

    /// <summary>What both nodes have sent besides the applications' bytes, without IP and UDP headers.</summary>
    public long OverheadBytes => new[] { _toReceiver, _toSender }.Sum(peer => peer.Snapshot().Tunnels.Sum(tunnel => tunnel.OverheadBytes));

    /// <summary>What the sending node would export now. Tunnels and flows are in the source's order.</summary>
    public PeerSnapshot Snapshot() => _toReceiver.Snapshot();

    void IDelivery.OnRequest(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        Flows[(int)conversation.Service.Value].OnArrived(_network.Now, (int)conversation.Client);

    void IDelivery.OnReply(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload) => throw new NotSupportedException();

    void IDelivery.OnIpPacket(ReadOnlySpan<byte> packet) => throw new NotSupportedException();

    void IRouterEvents.TunnelChanged(string peer, string tunnel, bool isUp)
    {
    }

    void IRouterEvents.TargetChanged(string peer, string flow, Duration target, bool isMet) =>
        TargetChanges.Add((_network.Now, flow, isMet));

    private void Play(int flow, IEnumerator<(Instant At, int Bytes)> packets)
    {
        Action? send = null;
        send = () =>
        {
            Send(flow, packets.Current.Bytes);
            ScheduleNext();
        };
        ScheduleNext();

        void ScheduleNext()
        {
            if (packets.MoveNext())
            {
                _network.At(packets.Current.At, send!);
            }
        }
    }

    /// <summary>The frame is as long as one that carries an IP packet of that size. Its head names the flow and the packet.</summary>
    private void Send(int flow, int bytes)
    {
        Span<byte> head = stackalloc byte[Conversation.Length];
        new Conversation(new ServiceId((uint)flow), (uint)Flows[flow].OnSent(_network.Now, bytes)).Write(head);
        _sender.Send(_toReceiver, new OutboundPacket(FrameType.Request, flow, head, Filler.AsSpan(0, bytes - head.Length)));
    }
}
