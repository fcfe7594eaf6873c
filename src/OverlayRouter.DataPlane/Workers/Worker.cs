using System.Net;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Forwarding;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.DataPlane.Transports;
using OverlayRouter.DataPlane.Tun;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Sharding;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>
/// All that one thread needs to move its peers' packets: an engine, sockets and the TUN device. In each turn it sleeps until one
/// is readable or a deadline passes, and carries a batch from end to end. Other threads reach it through its mailbox and inbox.
/// </summary>
internal sealed class Worker : IDelivery, IDisposable
{
    private readonly Poller _poller = new();
    private readonly int _index;
    private readonly SocketPump _sockets;
    private readonly Router _router;
    private readonly LoopContext _loop;
    private readonly PeerDirectory _peers;
    private readonly Forwarder _forwarder;
    private readonly Inbox _inbox;
    private readonly Inbox.Handler _onHandoff;
    private readonly IpSender _fromTun;
    private readonly TunWriter _toTun;

    // Only the first worker has it.
    private readonly TunPort? _tun;

    public Worker(NodeConfiguration configuration, Commons commons, int index, ILogger log)
    {
        var (drops, events, shard) = (new DropCounters(), new RouterEventLog(log), new Shard(index, commons.Inboxes.Length));
        var settings = new RouterSettings(configuration.PrivateKey) { Flows = configuration.Flows };
        (_index, _onHandoff) = (index, OnHandoff);
        _inbox = commons.Inboxes[index] = new Inbox(_poller.Wake);
        _sockets = new SocketPump(_poller, configuration.Offload, drops, log);
        var underlay = new UnderlaySockets(_sockets, commons.Ports, shard, drops);
        _router = new Router(new RouterContext(settings, underlay, this, events, SystemEntropy.Instance, drops)
        {
            Shard = shard,
            Shards = commons,
            Budgets = commons.Budgets,
            Remotes = commons.Remotes,
        });
        _loop = new LoopContext(_router, _poller, _sockets, underlay, new Mailbox(_poller), new Chores(log), commons, log);
        _peers = new PeerDirectory(_loop, index);
        _forwarder = new Forwarder(new ForwardingContext(_sockets, _router.Flows, drops, log));
        (_fromTun, _toTun) = (new IpSender(_loop), new TunWriter(_loop));
        _tun = index == 0 ? commons.Tun = new TunPort(_loop, _fromTun) : null;
        events.TunnelCameUp += commons.Tun.OnTunnelUp;
    }

    public Mailbox Mailbox => _loop.Mailbox;

    public IPEndPoint? ForwardEndpoint(string name) => _forwarder.EndpointOf(name);

    /// <inheritdoc cref="UnderlaySockets.Listen"/>
    public IPEndPoint Listen(int number, IPEndPoint local) => _loop.Underlay.Listen(_router, number, local);

    public IEnumerable<int> PortsToBind(Assignment assignment) => _forwarder.Forwards.PortsToBind(assignment.ForwardsOf(_index));

    public void Vacate(Assignment assignment, HashSet<int> ports) =>
        _forwarder.Forwards.Vacate(assignment.ForwardsOf(_index), ports);

    /// <exception cref="IOException">An address cannot be bound, or the device cannot be made.</exception>
    public void Acquire(Assignment assignment)
    {
        _forwarder.Forwards.Bind(assignment.ForwardsOf(_index));
        _tun?.Apply(assignment.Configuration);
    }

    public void Commit(Assignment assignment)
    {
        var configuration = assignment.Configuration;
        _sockets.ReadClock();
        _router.Configure(configuration.Controller, configuration.Flows);
        _peers.Apply(assignment);
        _forwarder.Apply(assignment.ForwardsOf(_index), configuration.Services, _peers.ByName());
    }

    public void Turn()
    {
        _sockets.ReadClock();
        Mailbox.Serve();
        _inbox.Empty(_onHandoff);
        _router.Advance(_sockets.Now);
        _forwarder.Expire(_sockets.Now);
        _sockets.Outgoing.Flush();
        _toTun.Flush();
        _poller.WaitUntil(Instant.Min(_router.NextDeadline, _forwarder.NextExpiry).Nanoseconds);
        _toTun.Flush();
    }

    /// <summary>Ends the current or the next turn. Any thread may call this.</summary>
    public void Wake() => _poller.Wake();

    public (string Name, Peer Peer)[] ListPeers() => [.. _router.Peers.Select(peer => (peer.Settings.Name, peer))];

    /// <summary>Null if a reload has removed or renamed the peer since it was listed.</summary>
    public PeerSnapshot? Snapshot((string Name, Peer Peer) listed) =>
        listed.Peer.IsRemoved || listed.Peer.Settings.Name != listed.Name ? null : listed.Peer.Snapshot(_sockets.Now);

    public Dictionary<DropReason, long> CountDrops()
    {
        _tun?.CountKernelDrops();
        return _router.Drops.Snapshot();
    }

    /// <summary>There will be no more turns, so nobody should wait for one.</summary>
    public void Close()
    {
        _loop.Chores.Dispose();
        Mailbox.Close();
    }

    public void Dispose()
    {
        _tun?.Dispose();
        _sockets.Dispose();
        _poller.Dispose();
    }

    void IDelivery.OnRequest(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _forwarder.OnRequest(peer, conversation, payload);

    void IDelivery.OnReply(IPeer peer, Conversation conversation, ReadOnlySpan<byte> payload) =>
        _forwarder.OnReply(peer, conversation, payload);

    void IDelivery.OnIpPacket(ReadOnlySpan<byte> packet) => _toTun.Deliver(packet);

    private void OnHandoff(in Handoff handoff, Span<byte> bytes)
    {
        if (handoff.Kind == HandoffKind.Host)
        {
            _fromTun.Send(bytes, mayPass: false);
        }
        else
        {
            _router.Accept(_sockets.Now, handoff, bytes);
        }
    }
}
