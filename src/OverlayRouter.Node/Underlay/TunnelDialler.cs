using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using OverlayRouter.Node.Loop;
using Polly;
using Polly.Retry;

namespace OverlayRouter.Node.Underlay;

/// <summary>
/// Resolves a tunnel's remote name and opens its socket, trying until both work: a node starts with whatever it has.
/// </summary>
internal sealed partial class TunnelDialler(DialledTunnel tunnel, Mailbox mailbox, ILogger log)
{
    private static readonly ResiliencePipeline UntilItWorks = new ResiliencePipelineBuilder()
        .AddRetry(new RetryStrategyOptions
        {
            ShouldHandle = new PredicateBuilder().Handle<IOException>(),
            MaxRetryAttempts = int.MaxValue,
            BackoffType = DelayBackoffType.Exponential,
            Delay = TimeSpan.FromMilliseconds(100),
            MaxDelay = TimeSpan.FromSeconds(1),
            UseJitter = true,
        })
        .Build();

    private string? _lastComplaint;

    public async Task RunAsync(CancellationToken stopping) => await UntilItWorks.ExecuteAsync(DialAsync, stopping);

    private async ValueTask DialAsync(CancellationToken stopping)
    {
        try
        {
            var remote = new IPEndPoint(await ResolveAsync(stopping), tunnel.Configuration.Remote.Port);
            var local = await mailbox.AskAsync(() => tunnel.Connect(remote), stopping);
            LogDialling(tunnel.Configuration.Name, tunnel.PeerName, remote, local);
        }
        catch (IOException error) when (error.Message != _lastComplaint)
        {
            _lastComplaint = error.Message;
            LogWaiting(tunnel.Configuration.Name, tunnel.PeerName, error.Message);
            throw;
        }
    }

    private async Task<IPAddress> ResolveAsync(CancellationToken stopping)
    {
        var host = tunnel.Configuration.Remote.Host;
        try
        {
            var family = tunnel.Configuration.Local?.AddressFamily ?? AddressFamily.Unspecified;
            return await Dns.GetHostAddressesAsync(host, family, stopping) is [var first, ..]
                ? first
                : throw new IOException($"{host} has no address of the family of the tunnel's local address");
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot resolve {host}: {error.Message}", error);
        }
    }

    [LoggerMessage(LogLevel.Debug, "Tunnel {Tunnel} to {Peer} dials {Remote} from {Local}")]
    private partial void LogDialling(string tunnel, string peer, IPEndPoint remote, IPEndPoint local);

    [LoggerMessage(LogLevel.Warning, "Tunnel {Tunnel} to {Peer} will keep trying. {Cause}")]
    private partial void LogWaiting(string tunnel, string peer, string cause);
}
