using OverlayRouter.Engine;
using OverlayRouter.Linux.Udp;
using OverlayRouter.Node.Loop;

namespace OverlayRouter.Node.Underlay;

/// <summary>The sockets that tunnels run over, by the numbers that the engine's routes give them.</summary>
internal sealed class UnderlaySockets(SocketPump pump) : IUnderlay
{
    private readonly List<UdpSocket> _sockets = [];
    private readonly HashSet<int> _ports = [];

    public event Action? PortsChanged;

    public IReadOnlyCollection<int> Ports => _ports;

    public bool HasPort(int port) => _ports.Contains(port);

    public UnderlaySocket Open(Router router, UdpSocketOptions options, string purpose)
    {
        var opened = pump.Open(options, purpose, socket => new UnderlaySocket(_sockets.Count, socket, router, pump));
        _sockets.Add(opened.Socket);
        _ports.Add(opened.Socket.LocalEndpoint.Port);
        PortsChanged?.Invoke();
        return opened;
    }

    public Span<byte> Reserve(scoped in Route route, int length, byte trafficClass, int maxBurstBytes)
    {
        var envelope = new Envelope(
            new SocketEndpoint(route.Remote.Bits, route.Port, route.Scope), route.Local.Bits, trafficClass);
        return pump.Outgoing.Reserve(_sockets[route.Socket], envelope, length, maxBurstBytes);
    }
}
