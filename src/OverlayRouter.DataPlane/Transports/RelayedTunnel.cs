using OverlayRouter.Configuration;
using OverlayRouter.Control.Pricing;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>A tunnel through another peer. It has no socket and no address, so its endpoint never changes.</summary>
internal sealed class RelayedTunnel : IConfiguredTunnel
{
    private readonly SocketSet _sockets;
    private readonly IPeer _peer;
    private readonly Tunnel _tunnel;

    public RelayedTunnel(
        SocketSet sockets, IPeer peer, TunnelConfiguration configuration, TunnelTraits traits, Endpoint endpoint)
    {
        (_sockets, _peer, Configuration, Endpoint) = (sockets, peer, configuration, endpoint);
        _tunnel = peer.Dial(configuration.Name, traits);
        peer.SetEndpoint(sockets.Now, _tunnel, endpoint);
    }

    public TunnelConfiguration Configuration { get; }

    public Endpoint Endpoint { get; }

    public void Describe(TunnelTraits traits) => _peer.Describe(_sockets.Now, _tunnel, traits);

    public void Retire(bool closesAtOnce) => _peer.Retire(_sockets.Now, _tunnel);
}
