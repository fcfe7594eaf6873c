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
    private readonly Action<TcpSocket> _onAccepted;
    private readonly Action? _onRefused;

    /// <param name="poller">The loop's.</param>
    /// <param name="local">Where to listen.</param>
    /// <param name="purpose">Completes "Cannot bind ADDRESS for".</param>
    /// <param name="onAccepted">Takes over each new socket.</param>
    /// <param name="onRefused">Hears of each client that was reset for want of a descriptor.</param>
    /// <exception cref="IOException">The address cannot be bound.</exception>
    public TcpAcceptor(Poller poller, IPEndPoint local, string purpose, Action<TcpSocket> onAccepted, Action? onRefused = null)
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
        (_onAccepted, _onRefused) = (onAccepted, onRefused);
        SpareDescriptor.Reserve();
        poller.Add(_socket.Descriptor, Accept);
    }

    public IPEndPoint LocalEndpoint { get; }

    public void Dispose()
    {
        _poller.Remove(_socket.Descriptor);
        _socket.Dispose();
    }

    private void Accept()
    {
        for (var i = 0; i < ConnectionsInATurn; i++)
        {
            if (_socket.Accept(out var error) is { } accepted)
            {
                _onAccepted(accepted);
            }
            else if (error is Errno.TooManyOpenFiles or Errno.TooManyInSystem && SpareDescriptor.Lend(TryRefuse))
            {
                _onRefused?.Invoke();
            }
            else
            {
                return;
            }
        }
    }

    /// <summary>A client that is left waiting keeps the socket readable, and the loop would never sleep.</summary>
    private bool TryRefuse()
    {
        using var refused = _socket.Accept(out _);
        return refused is not null;
    }
}
