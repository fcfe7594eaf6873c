using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.WebSockets;

/// <summary>A node's open WebSockets, by the numbers that endpoints give them. Any thread may use it.</summary>
internal sealed class WebSocketTable
{
    private readonly ConcurrentDictionary<int, WebSocketConnection> _open = [];
    private int _lastNumber;

    /// <summary>Keeps what waits where the node can still bound it and count it.</summary>
    public static void KeepQueueShort(Socket socket)
    {
        var (level, name) = SocketOption.MostUnsent;
        socket.NoDelay = true;
        socket.SetRawSocketOption(level, name, BitConverter.GetBytes(WebSocketLimits.UnsentBytes));
    }

    /// <summary>The endpoint of a new connection.</summary>
    public Endpoint Number(IPEndPoint remote, IPAddress? local = null) =>
        new(Interlocked.Increment(ref _lastNumber), IpAddress.From(remote.Address), (ushort)remote.Port)
        {
            Kind = EndpointKind.WebSocket,
            Local = local is null ? default : IpAddress.From(local),
        };

    public WebSocketConnection? Find(int number) => _open.GetValueOrDefault(number);

    public void Add(WebSocketConnection connection) => _open[connection.Endpoint.Socket] = connection;

    public void Remove(WebSocketConnection connection) => _open.TryRemove(connection.Endpoint.Socket, out _);
}
