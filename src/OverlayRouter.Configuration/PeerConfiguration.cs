using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Configuration;

internal sealed record PeerConfiguration(string Name, PublicKey PublicKey)
{
    public PresharedKey PresharedKey { get; init; } = PresharedKey.None;

    /// <summary>What is routed to the peer, and the only sources accepted from it.</summary>
    public IReadOnlyList<IpPrefix> AllowedIps { get; init; } = [];

    /// <summary>Whether this node relays between it and other such peers.</summary>
    public bool MayRelay { get; init; }

    /// <summary>The tunnels that this node dials, in the order that the failover policy prefers them.</summary>
    public IReadOnlyList<TunnelConfiguration> Tunnels { get; init; } = [];
}
