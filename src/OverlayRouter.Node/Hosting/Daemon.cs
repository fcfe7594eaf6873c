using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OverlayRouter.Configuration;
using OverlayRouter.Linux.Files;
using OverlayRouter.Node.Hosting.Reloading;

namespace OverlayRouter.Node.Hosting;

/// <summary>Runs a node from start to stop, and puts a failure into one line of the log.</summary>
internal sealed partial class Daemon(NodeConfiguration configuration, ILoggerFactory loggers)
{
    private readonly ILogger _logger = loggers.CreateLogger<Daemon>();

    /// <summary>False if the node could not start, or stopped without being asked to.</summary>
    public async Task<bool> RunAsync(IHost host, ReloadSignal? signal = null)
    {
        OverlayNode node;
        try
        {
            node = await OverlayNode.StartAsync(host, CancellationToken.None);
        }
        catch (OperationCanceledException)
        {
            LogStopped(configuration.Name);
            return true;
        }
        catch (Exception exception)
        {
            LogCannotStart(configuration.Name, exception.Cause());
            LogFailureDetail(exception);
            return false;
        }

        await using (node)
        {
            var stopping = host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
            var watching = WatchAsync(node);
            var reloading = signal?.ServeAsync(host.Services.GetRequiredService<Reloader>(), stopping) ?? Task.CompletedTask;
            await reloading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return await watching;
        }
    }

    private async Task<bool> WatchAsync(OverlayNode node)
    {
        var publicKey = configuration.PrivateKey.PublicKey.ToString();
        object[] addresses = [.. node.ListenEndpoints, .. configuration.WebSocketListen];
        var listen = addresses.Length > 0 ? string.Join(", ", addresses) : "none";
        var http = node.HttpEndpoint?.ToString() ?? "off";
        LogRunning(configuration.Name, publicKey, listen, http);
        try
        {
            await node.WaitForShutdownAsync();
            LogStopped(configuration.Name);
            return true;
        }
        catch (Exception exception)
        {
            LogFailed(configuration.Name, exception.Cause());
            LogFailureDetail(exception);
            return false;
        }
    }

    [LoggerMessage(LogLevel.Information, "Node {Node} is running; public key: {PublicKey}; listen: {Listen}; http: {Http}")]
    private partial void LogRunning(string node, string publicKey, string listen, string http);

    [LoggerMessage(LogLevel.Information, "Node {Node} has stopped")]
    private partial void LogStopped(string node);

    [LoggerMessage(LogLevel.Error, "Node {Node} cannot start: {Cause}")]
    private partial void LogCannotStart(string node, string cause);

    [LoggerMessage(LogLevel.Error, "Node {Node} has failed: {Cause}")]
    private partial void LogFailed(string node, string cause);

    [LoggerMessage(LogLevel.Debug, "The failure in detail")]
    private partial void LogFailureDetail(Exception exception);
}
