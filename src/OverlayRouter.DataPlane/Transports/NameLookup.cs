using System.Net;
using System.Net.Sockets;
using OverlayRouter.Linux.Files;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>A remote's addresses. Once it has some, a resolver that is slow or dead no longer holds anything up.</summary>
internal sealed class NameLookup(string host, AddressFamily family)
{
    private const int MaxAddresses = 16;

    private static readonly TimeSpan RefreshTimeout = TimeSpan.FromMilliseconds(300);

    private Task<IPAddress[]>? _lookup;
    private IPAddress[] _known = [];

    /// <exception cref="IOException">The name has never resolved, and does not now.</exception>
    public async Task<IReadOnlyList<IPAddress>> ResolveAsync(CancellationToken stopping)
    {
        // An answer that came too late for the last call is still fresh.
        TakeAnswer();
        var lookup = _lookup ??= LookUpAsync(stopping);
        await ((Task)lookup).WaitAsync(_known.Length > 0 ? RefreshTimeout : Timeout.InfiniteTimeSpan, stopping)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        stopping.ThrowIfCancellationRequested();
        TakeAnswer();
        return _known.Length > 0 ? _known : await lookup;
    }

    private void TakeAnswer()
    {
        if (_lookup is { IsCompleted: true } done)
        {
            (_known, _lookup) = (done.IsCompletedSuccessfully ? done.Result : _known, null);
        }
    }

    private async Task<IPAddress[]> LookUpAsync(CancellationToken stopping)
    {
        try
        {
            return await Dns.GetHostAddressesAsync(host, family, stopping) is [_, ..] addresses
                ? [.. addresses.Distinct().Take(MaxAddresses)]
                : throw new IOException($"{host} has no address of the family of the tunnel's local address");
        }
        catch (SocketException error)
        {
            var cause = OpenFileLimit.IsReached ? OpenFileLimit.Problem : error.Cause();
            throw new IOException($"Cannot resolve {host}: {cause}", error);
        }
    }
}
