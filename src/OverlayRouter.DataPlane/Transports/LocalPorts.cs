using System.Collections.Concurrent;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>The local ports of a node's tunnels, over all its workers.</summary>
internal sealed class LocalPorts
{
    private readonly ConcurrentDictionary<int, int> _sockets = [];

    /// <summary>Raised on the thread that made the change, before its socket is used.</summary>
    public event Action<int>? Changed;

    public IEnumerable<int> All => _sockets.Select(each => each.Key);

    public bool Contains(int port) => _sockets.ContainsKey(port);

    public void Count(int port, int change)
    {
        _sockets.AddOrUpdate(port, change, (_, count) => count + change);
        _sockets.TryRemove(KeyValuePair.Create(port, 0));
        Changed?.Invoke(port);
    }
}
