using System.Net;
using System.Net.Sockets;
using OverlayRouter.Control;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Linux.Udp;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Loop;

namespace OverlayRouter.Node.Underlay;

/// <summary>A tunnel that this node dials, as the packet loop's thread sees it. Each has a socket of its own.</summary>
internal sealed class DialledTunnel(
    Router router, Peer peer, TunnelConfiguration configuration, int rank, UnderlaySockets sockets, SocketPump pump)
{
    private readonly Tunnel _tunnel =
        peer.Tunnels.Dial(configuration.Name, new TunnelTraits(rank, configuration.Weight, configuration.IsMetered));

    public TunnelConfiguration Configuration => configuration;

    public string PeerName => peer.Settings.Name;

    /// <returns>The local address.</returns>
    /// <exception cref="IOException">The address is in use or not this host's, or the interface does not exist.</exception>
    public IPEndPoint Connect(IPEndPoint remote)
    {
        var anywhere = new IPEndPoint(remote.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any, 0);
        var options = new UdpSocketOptions(configuration.Local ?? anywhere) { Interface = configuration.Interface };
        var opened = sockets.Open(router, options, $"tunnel {configuration.Name}");
        peer.SetRoute(pump.Now, _tunnel, opened.RouteTo(new Envelope(SocketEndpoint.From(remote))));
        return opened.Socket.LocalEndpoint;
    }
}
