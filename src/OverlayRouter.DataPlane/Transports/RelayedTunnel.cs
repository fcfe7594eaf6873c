using OverlayRouter.Configuration;
using OverlayRouter.Control;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>A tunnel through another peer. It has no socket and no address, so its route never changes.</summary>
internal sealed class RelayedTunnel : IOwnTunnel
{
    private readonly SocketPump _pump;
    private readonly Peer _peer;
    private readonly Tunnel _tunnel;

    public RelayedTunnel(SocketPump pump, Peer peer, TunnelConfiguration configuration, TunnelTraits traits, Route route)
    {
        (_pump, _peer, Configuration, Route) = (pump, peer, configuration, route);
        _tunnel = peer.Tunnels.Dial(configuration.Name, traits);
        peer.SetRoute(pump.Now, _tunnel, route);
    }

    public TunnelConfiguration Configuration { get; }

    public Route Route { get; }

    public void Describe(TunnelTraits traits) => _peer.Describe(_pump.Now, _tunnel, traits);

    public void Retire(bool closesAtOnce) => _peer.Retire(_pump.Now, _tunnel);
}
