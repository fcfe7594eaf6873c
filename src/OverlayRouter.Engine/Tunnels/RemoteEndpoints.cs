using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>Where a node's tunnels lead, over all its threads, so that a tunnel's own packet is known on its return.</summary>
internal sealed class RemoteEndpoints
{
    private readonly Dictionary<(IpAddress Address, ushort Port), int> _tunnels = [];
    private readonly Lock _lock = new();

    public bool Contains(IpAddress address, ushort port)
    {
        lock (_lock)
        {
            return _tunnels.ContainsKey((address, port));
        }
    }

    public void Move(Endpoint? from, Endpoint? to)
    {
        lock (_lock)
        {
            Count(from, -1);
            Count(to, 1);
        }
    }

    private void Count(Endpoint? endpoint, int change)
    {
        if (endpoint is { Kind: EndpointKind.Udp, Remote: var address, Port: var port }
            && (_tunnels[(address, port)] = _tunnels.GetValueOrDefault((address, port)) + change) == 0)
        {
            _tunnels.Remove((address, port));
        }
    }
}
