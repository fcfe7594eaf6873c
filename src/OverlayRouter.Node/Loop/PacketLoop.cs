using System.Net;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Underlay;

namespace OverlayRouter.Node.Loop;

/// <summary>Gives a <see cref="Worker"/> its thread, and runs whatever may block, such as DNS, beside it.</summary>
internal sealed class PacketLoop : BackgroundService, IDataPlane
{
    private readonly ILogger _log;
    private readonly Worker _worker;

    public PacketLoop(NodeConfiguration configuration, ILoggerFactory logs)
    {
        _log = logs.CreateLogger<PacketLoop>();
        _worker = new Worker(configuration, _log);
    }

    public IReadOnlyList<IPEndPoint> ListenEndpoints => _worker.ListenEndpoints;

    public IPEndPoint ForwardEndpoint(string name) => _worker.ForwardEndpoint(name);

    public Task<RouterSnapshot> SnapshotAsync(CancellationToken cancellation) =>
        _worker.Mailbox.AskAsync(_worker.Snapshot, cancellation);

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        _worker.Open();
        return base.StartAsync(cancellationToken);
    }

    public override void Dispose()
    {
        base.Dispose();

        // The loop has been told to stop, and must have let go of its descriptors before they close.
        ExecuteTask?.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        _worker.Dispose();
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var stopping = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        var diallers = _worker.Tunnels.Select(tunnel => new TunnelDialler(tunnel, _worker.Mailbox, _log));
        var dialling = Task.WhenAll(diallers.Select(dialler => dialler.RunAsync(stopping.Token)));
        try
        {
            await Task.Factory.StartNew(
                () => Run(stoppingToken), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            await stopping.CancelAsync();
            _worker.Mailbox.Close();
            await dialling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private void Run(CancellationToken stopping)
    {
        Thread.CurrentThread.Name = "packets";
        using var wakeToStop = stopping.Register(_worker.Wake);
        while (!stopping.IsCancellationRequested)
        {
            _worker.Turn();
        }
    }
}
