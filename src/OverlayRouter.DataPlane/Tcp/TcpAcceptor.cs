using System.Net;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Files;
using OverlayRouter.Linux.Polling;
using OverlayRouter.Linux.Tcp;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Tcp;

/// <summary>A listening socket in a worker's loop. It hands each new connection on.</summary>
internal sealed class TcpAcceptor : IDisposable
{
    private const int ConnectionsInATurn = 32;

    private readonly Poller _poller;
    private readonly TcpSocket _socket;

    /// <param name="poller">The loop's.</param>
    /// <param name="local">Where to listen.</param>
    /// <param name="purpose">Completes "Cannot bind ADDRESS for".</param>
    /// <param name="onAccepted">Takes over each new socket.</param>
    /// <exception cref="IOException">The address cannot be bound.</exception>
    public TcpAcceptor(Poller poller, IPEndPoint local, string purpose, Action<TcpSocket> onAccepted)
    {
        try
        {
            (_poller, _socket) = (poller, TcpSocket.Listen(SocketEndpoint.From(local)));
        }
        catch (SystemCallException error)
        {
            var cause = OpenFileLimit.Caused(error) ? OpenFileLimit.Problem : error.Error.Describe();
            throw new IOException($"Cannot bind TCP {local} for {purpose}: {cause}", error);
        }

        LocalEndpoint = _socket.Local.ToIPEndPoint();
        poller.Add(_socket.Descriptor, () =>
        {
            for (var i = 0; i < ConnectionsInATurn && _socket.Accept(out _) is { } accepted; i++)
            {
                onAccepted(accepted);
            }
        });
    }

    public IPEndPoint LocalEndpoint { get; }

    public void Dispose()
    {
        _poller.Remove(_socket.Descriptor);
        _socket.Dispose();
    }
}
