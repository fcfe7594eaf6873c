using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Node.Hosting.Http;

namespace OverlayRouter.Node.Hosting;

/// <summary>A running node. Nodes share nothing, so one process can hold several.</summary>
internal sealed class OverlayNode : IAsyncDisposable
{
    private readonly IHost _host;
    private readonly IDataPlane _dataPlane;
    private readonly HttpService? _http;
    private int _disposals;

    private OverlayNode(IHost host)
    {
        _host = host;
        _dataPlane = host.Services.GetRequiredService<IDataPlane>();
        _http = host.Services.GetService<HttpService>();
    }

    public IReadOnlyList<IPEndPoint> ListenEndpoints => _dataPlane.ListenEndpoints;

    /// <summary>As bound; null when HTTP is off.</summary>
    public IPEndPoint? HttpEndpoint => _http?.Endpoint;

    /// <summary>Starts a node inside this program, which keeps its signals to itself.</summary>
    /// <exception cref="IOException">An address cannot be bound; the message names it and the cause.</exception>
    public static Task<OverlayNode> StartAsync(
        NodeConfiguration configuration, ILoggerFactory loggers, CancellationToken cancellation) =>
        StartAsync(NodeHost.Build(configuration, loggers, Lifetimes.Embedded), cancellation);

    /// <summary>Takes over a host from <see cref="NodeHost"/>. A start that fails leaves nothing bound or running.</summary>
    public static async Task<OverlayNode> StartAsync(IHost host, CancellationToken cancellation)
    {
        var node = new OverlayNode(host);
        try
        {
            await host.StartAsync(cancellation);
            return node;
        }
        catch
        {
            await node.DisposeAsync();
            throw;
        }
    }

    public IPEndPoint ForwardEndpoint(string name) => _dataPlane.ForwardEndpoint(name);

    public async Task<RouterSnapshot> SnapshotAsync(CancellationToken cancellation) => new(
        await _dataPlane.ReadPeersAsync(cancellation).ToListAsync(cancellation), await _dataPlane.ReadDropsAsync(cancellation));

    public Task ReloadAsync(NodeConfiguration configuration, CancellationToken cancellation) =>
        _dataPlane.ReloadAsync(configuration, cancellation);

    /// <summary>Ends once a signal or a dead service has stopped the node, and throws what killed that service.</summary>
    public async Task WaitForShutdownAsync()
    {
        await _host.WaitForShutdownAsync();
        foreach (var service in _host.Services.GetServices<IHostedService>())
        {
            if (service is BackgroundService { ExecuteTask: { IsFaulted: true } work })
            {
                await work;
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Increment(ref _disposals) > 1)
        {
            return;
        }

        using (_host)
        {
            if (!_host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopped.IsCancellationRequested)
            {
                await _host.StopAsync();
            }
        }
    }
}
