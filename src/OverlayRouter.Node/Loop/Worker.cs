using System.Net;
using Microsoft.Extensions.Logging;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Polling;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Forwarding;
using OverlayRouter.Node.Tun;
using OverlayRouter.Node.Underlay;

namespace OverlayRouter.Node.Loop;

/// <summary>
/// All that one thread needs to move packets: the engine, the sockets and the TUN device. In each turn it sleeps until one is
/// readable or a deadline passes, and carries a batch from end to end. Other threads reach it through its mailbox.
/// </summary>
internal sealed class Worker : IDelivery, IDisposable
{
    private readonly NodeConfiguration _configuration;
    private readonly ILogger _log;
    private readonly Poller _poller = new();
    private readonly SocketPump _sockets;
    private readonly UnderlaySockets _underlay;
    private readonly Forwarder _forwarder;
    private readonly Router _router;
    private readonly RouterEventLog _events;
    private TunInterface? _interface;
    private TunPump? _tun;

    public Worker(NodeConfiguration configuration, ILogger log)
    {
        var drops = new DropCounters();
        var settings = new RouterSettings(configuration.PrivateKey)
        {
            Controller = configuration.Controller,
            Flows = configuration.Flows,
        };
        _configuration = configuration;
        _log = log;
        Mailbox = new Mailbox(_poller);
        _sockets = new SocketPump(_poller, configuration.Offload, drops, log);
        _underlay = new UnderlaySockets(_sockets);
        _forwarder = new Forwarder(new ForwardingContext(_sockets, new FlowTable(configuration.Flows), drops, log));
        _events = new RouterEventLog(log);
        _router = new Router(new RouterContext(settings, _underlay, this, _events, SystemEntropy.Instance, drops));
        Tunnels = [.. configuration.Peers.SelectMany(AddPeer)];
    }

    public Mailbox Mailbox { get; }

    /// <summary>The tunnels that this node dials. They lead nowhere until they are connected.</summary>
    public IReadOnlyList<DialledTunnel> Tunnels { get; }

    public IReadOnlyList<IPEndPoint> ListenEndpoints { get; private set; } = [];

    public IPEndPoint ForwardEndpoint(string name) => _forwarder.EndpointOf(name);

    /// <exception cref="IOException">An address cannot be bound, or the device cannot be made.</exception>
    public void Open()
    {
        ListenEndpoints =
            [.. _configuration.Listen.Select(local => _underlay.Open(_router, new(local), "listen").Socket.LocalEndpoint)];
        _forwarder.Open(_configuration, _router.Peers.ToDictionary(peer => peer.Settings.Name));
        if (_configuration.Tun is { } tun)
        {
            _interface = new TunInterface(_configuration, tun, _underlay.Ports);
            _underlay.PortsChanged += _interface.Update;
            _events.TunnelCameUp += _interface.OnTunnelUp;
            _tun = new TunPump(_interface.Device, _router, _sockets, _underlay, _log);
            _poller.Add(_interface.Device.Descriptor, _tun.OnReadable);
        }
    }

    public void Turn()
    {
        var now = _sockets.ReadClock();
        Mailbox.Serve();
        _router.Advance(now);
        _forwarder.Expire(now);
        _sockets.Outgoing.Flush();
        _tun?.Flush();
        _poller.WaitUntil(Instant.Min(_router.NextDeadline, _forwarder.NextExpiry).Nanoseconds);
        _tun?.Flush();
    }

    /// <summary>Ends the current or the next turn. Any thread may call this.</summary>
    public void Wake() => _poller.Wake();

    public RouterSnapshot Snapshot()
    {
        _tun?.CountKernelDrops();
        return _router.Snapshot();
    }

    public void Dispose()
    {
        _interface?.Dispose();
        _sockets.Dispose();
        _poller.Dispose();
    }

    void IDelivery.OnRequest(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _forwarder.OnRequest(peer, conversation, payload);

    void IDelivery.OnReply(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _forwarder.OnReply(peer, conversation, payload);

    // Without a device no peer has allowed addresses, so no packet gets this far.
    void IDelivery.OnIpPacket(ReadOnlySpan<byte> packet) => _tun?.Deliver(packet);

    private IEnumerable<DialledTunnel> AddPeer(PeerConfiguration entry)
    {
        var peer = _router.AddPeer(
            new PeerSettings(entry.Name, entry.PublicKey, entry.PresharedKey) { AllowedIps = entry.AllowedIps });
        return entry.Tunnels.Select((tunnel, rank) => new DialledTunnel(_router, peer, tunnel, rank, _underlay, _sockets));
    }
}
