using OverlayRouter.Control;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Units;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Addressing;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Tests.Released;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Tests;

namespace OverlayRouter.Recorder;

/// <summary>Hosts the release's engine, and notes all that goes in and comes out.</summary>
internal sealed class Host : IUnderlay, IDelivery, IRouterEvents, IEntropy
{
    /// <summary>The indices of the flows.</summary>
    public const int Shared = 0, Ordered = 1, Urgent = 2, Plain = 3;

    private readonly Network _network;
    private readonly Recording _recording;
    private readonly Dictionary<string, Peer> _peers;
    private readonly List<string> _expected = [];
    private long _latestInputAt;

    public Host(Network network, Recording recording)
    {
        (_network, _recording) = (network, recording);
        var target = Duration.FromMilliseconds(100);
        var settings = new RouterSettings(new PrivateKey(Node.StaticKey()))
        {
            Suite = Node.HasAes ? CipherSuite.AESGCM : CipherSuite.ChaChaPoly,
            Controller = new() { Policy = PolicyKind.Weighted },
            Flows =
            [
                new(Recording.SharedFlow, FlowMatch.Everything, target) { IsShared = true },
                new("ordered", FlowMatch.Everything, target) { IsOrdered = true },
                new("urgent", FlowMatch.Everything, target) { Deadline = target * 3, Redundancy = 1 },
                FlowSettings.Default,
            ],
        };
        Router = new Router(new RouterContext(settings, this, this, this, this, new DropCounters()));
        _peers = recording.Peers.ToDictionary(peer => peer.Name, peer => Router.AddPeer(
            new(peer.Name, new PrivateKey(peer.StaticKey()).PublicKey, new(Recording.Repeat(recording.PresharedKey)))
            {
                AllowedIps = [new(IpAddress.Read([10, 99, 0, peer.Number]), 32)],
                MayRelay = Node.IsRelay,
            }));
    }

    public RecordedNode Node => _recording.Node;

    public Router Router { get; }

    private Instant Now => _network.Now;

    public void Dial(Host other, string tunnel, int socket, bool isMetered = false)
    {
        Note(new(Now.Nanoseconds, StepKind.Dial, other.Node.Name, socket, tunnel));
        PeerFor(other).SetRoute(Now, PeerFor(other).Tunnels.Dial(tunnel, new(socket, 1, isMetered)), RouteTo(other, socket));
    }

    public void DialThrough(Host relay, Host other, string tunnel)
    {
        _latestInputAt = Now.Nanoseconds;
        var route = Route.Through(PeerFor(relay).Settings.Id, PeerFor(other).Settings.Id);
        PeerFor(other).SetRoute(Now, PeerFor(other).Tunnels.Dial(tunnel, new TunnelTraits(0)), route);
    }

    public void Retire(Host other, string tunnel) =>
        PeerFor(other).Retire(Now, PeerFor(other).Tunnels.All.ToArray().Single(each => each.Name == tunnel));

    /// <summary>A source that is alone is always allowed its own target, which would show nothing.</summary>
    public void Allow(Host other, double multiple)
    {
        var writer = new WireWriter(stackalloc byte[AllowanceFrame.Length]);
        new AllowanceFrame(FlowId.Of(Recording.SharedFlow), multiple).Write(ref writer);
        PeerFor(other).Transmitter.SendByQuickest(Now, writer.Written);
    }

    public void Request(Host to, string service, int flow, int bytes) => Send(to, FrameType.Request, service, flow, bytes);

    public void Reply(Host to, string service, int bytes) => Send(to, FrameType.Reply, service, Plain, bytes);

    public void Ip(Host to, int bytes)
    {
        var (source, destination) = ($"10.99.0.{Node.Number}", $"10.99.0.{to.Node.Number}");
        var packet = new TestPacket(source, destination) { Payload = new byte[bytes] }.ToBytes();
        to._expected.Add(Recording.Describe("IP packet", packet));
        PeerFor(to).Send(Now, new OutboundPacket(FrameType.Ip, new(Plain), [], packet));
    }

    public void Receive(Host from, int socket, byte[] datagram)
    {
        Note(new(Now.Nanoseconds, StepKind.Receive, from.Node.Name, socket, Datagram: datagram));
        Router.Receive(Now, [.. datagram], RouteTo(from, socket));
    }

    public Recording Finish()
    {
        if (!_expected.Order().SequenceEqual(_recording.Delivered.Order()) || Router.Drops.Snapshot().Values.Sum() > 0)
        {
            throw new InvalidOperationException($"{Node.Name} dropped a datagram, or did not deliver just what was sent.");
        }

        _recording.State.UnionWith(Router.Snapshot(Now).Peers.SelectMany(peer => peer.Tunnels
            .Select(tunnel => $"{peer.Name}/{tunnel.Name}: metered {tunnel.IsMetered}, via {tunnel.Via ?? "nobody"}")
            .Append($"{peer.Name}: target {peer.Flows[Shared].SharedTarget}")));
        return _recording;
    }

    public Span<byte> Reserve(scoped in Route route, int length, byte trafficClass, int maxBurstBytes)
    {
        var (datagram, number) = (new byte[length], (byte)route.Remote.Bits);
        var to = _recording.Peers.Single(peer => peer.Number == number).Name;
        _recording.Steps.Add(new(Now.Nanoseconds, StepKind.Send, to, route.Socket, Datagram: datagram));
        _network.Transmit(this, to, route.Socket, datagram);
        return datagram;
    }

    public bool TrySendWhole(in Route route, ReadOnlySpan<byte> datagram) =>
        route.HeaderBytes + datagram.Length <= 1500 && datagram.TryCopyTo(Reserve(route, datagram.Length, 0, 0));

    public void OnRequest(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _recording.Delivered.Add(Describe(FrameType.Request, peer.Settings.Name, conversation, payload));

    public void OnReply(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _recording.Delivered.Add(Describe(FrameType.Reply, peer.Settings.Name, conversation, payload));

    public void OnIpPacket(ReadOnlySpan<byte> packet) => _recording.Delivered.Add(Recording.Describe("IP packet", packet));

    public void TunnelChanged(string peer, string tunnel, bool isUp) =>
        _recording.CameUp.UnionWith(isUp ? [$"{peer}/{tunnel}"] : []);

    public void TargetChanged(string peer, string flow, Duration target, bool isMet)
    {
    }

    public void Fill(Span<byte> bytes) => Node.Draw(_latestInputAt, bytes);

    private static Route RouteTo(Host other, int socket) => new(socket, IpAddress.Read([192, 0, 2, other.Node.Number]), 7400);

    private static string Describe(FrameType type, string from, Conversation conversation, ReadOnlySpan<byte> payload)
    {
        var service = Recording.Services.Single(name => ServiceId.Of(name) == conversation.Service);
        var what = type == FrameType.Request ? "request" : "reply";
        return Recording.Describe($"{what} from {from}, service {service}, client {conversation.Client}", payload);
    }

    private void Send(Host to, FrameType type, string service, int flow, int bytes)
    {
        var conversation = new Conversation(ServiceId.Of(service), Client: 1000 + (uint)flow);
        byte[] head = new byte[Conversation.Length], payload = new byte[bytes];
        conversation.Write(head);
        new Random(to._expected.Count).NextBytes(payload);
        to._expected.Add(Describe(type, Node.Name, conversation, payload));
        PeerFor(to).Send(Now, new OutboundPacket(type, new(flow, Connection: flow), head, payload));
    }

    private Peer PeerFor(Host other) => _peers[other.Node.Name];

    private void Note(Step input)
    {
        _latestInputAt = input.At;
        _recording.Steps.Add(input);
    }
}
