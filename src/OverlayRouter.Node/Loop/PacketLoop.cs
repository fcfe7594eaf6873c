using System.Net;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Linux.Polling;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Forwarding;
using OverlayRouter.Node.Underlay;

namespace OverlayRouter.Node.Loop;

/// <summary>
/// The thread that moves packets. It sleeps until a socket is readable or a deadline passes, carries each batch from end to
/// end, and owns the engine and every socket. Whatever may block, such as DNS, runs elsewhere and writes to its mailbox.
/// </summary>
internal sealed class PacketLoop : BackgroundService, IDataPlane
{
    private readonly NodeConfiguration _configuration;
    private readonly Poller _poller = new();
    private readonly Mailbox _mailbox;
    private readonly SocketPump _pump;
    private readonly UnderlaySockets _underlay;
    private readonly Forwarder _forwarder;
    private readonly Router _router;
    private readonly List<TunnelDialler> _diallers = [];

    public PacketLoop(NodeConfiguration configuration, ILoggerFactory logs)
    {
        var log = logs.CreateLogger<PacketLoop>();
        var drops = new DropCounters();
        var settings = new RouterSettings(configuration.PrivateKey) { Controller = configuration.Controller, Flows = configuration.Flows };
        _configuration = configuration;
        _mailbox = new Mailbox(_poller);
        _pump = new SocketPump(_poller, drops, log);
        _underlay = new UnderlaySockets(_pump);
        _forwarder = new Forwarder(new ForwardingContext(_pump, new(configuration.Flows), drops, log));
        _router = new Router(new RouterContext(settings, _underlay, _forwarder, new RouterEventLog(log), SystemEntropy.Instance, drops));
        foreach (var entry in configuration.Peers)
        {
            var peer = _router.AddPeer(new PeerSettings(entry.Name, entry.PublicKey, entry.PresharedKey));
            _diallers.AddRange(entry.Tunnels.Select(
                (tunnel, rank) => new TunnelDialler(tunnel, new DialledTunnel(_router, peer, tunnel, rank, _underlay, _pump), _mailbox, log)));
        }
    }

    public IReadOnlyList<IPEndPoint> ListenEndpoints { get; private set; } = [];

    public IPEndPoint ForwardEndpoint(string name) => _forwarder.EndpointOf(name);

    public Task<RouterSnapshot> SnapshotAsync(CancellationToken cancellation) => _mailbox.AskAsync(_router.Snapshot, cancellation);

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        ListenEndpoints = [.. _configuration.Listen.Select(address => _underlay.Open(_router, new(address), "listen").Socket.LocalEndpoint)];
        _forwarder.Open(_configuration, _router.Peers.ToDictionary(peer => peer.Settings.Name));
        return base.StartAsync(cancellationToken);
    }

    public override void Dispose()
    {
        base.Dispose();

        // The loop has been told to stop, and must have let go of its descriptors before they close.
        ExecuteTask?.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        _pump.Dispose();
        _poller.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        var dialling = Task.WhenAll(_diallers.Select(dialler => dialler.RunAsync(stopping.Token)));
        try
        {
            await Task.Factory.StartNew(() => Run(stoppingToken), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            await stopping.CancelAsync();
            _mailbox.Close();
            await dialling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private void Run(CancellationToken stopping)
    {
        Thread.CurrentThread.Name = "packets";
        using var wakeToStop = stopping.Register(_poller.Wake);
        while (!stopping.IsCancellationRequested)
        {
            var now = _pump.ReadClock();
            _mailbox.Serve();
            _router.Advance(now);
            _forwarder.Expire(now);
            _pump.Outgoing.Flush();
            _poller.WaitUntil(Instant.Min(_router.NextDeadline, _forwarder.NextExpiry).Nanoseconds);
        }
    }
}
