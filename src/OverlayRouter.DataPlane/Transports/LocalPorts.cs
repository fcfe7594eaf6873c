using System.Collections.Concurrent;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>The local ports of a node's tunnels, over all its workers. Those of TCP are marked by <see cref="Tcp"/>.</summary>
internal sealed class LocalPorts
{
    private const int TcpBit = 1 << 16;

    private readonly ConcurrentDictionary<int, int> _sockets = [];

    /// <summary>Raised on the thread that made the change, before its socket is used.</summary>
    public event Action<int>? Changed;

    public IEnumerable<int> All => _sockets.Select(each => each.Key);

    public static int Tcp(int port) => port | TcpBit;

    public static bool IsTcp(int port) => (port & TcpBit) != 0;

    public bool Contains(int port) => _sockets.ContainsKey(port);

    public void Count(int port, int change)
    {
        _sockets.AddOrUpdate(port, change, (_, count) => count + change);
        _sockets.TryRemove(KeyValuePair.Create(port, 0));
        Changed?.Invoke(port);
    }
}
