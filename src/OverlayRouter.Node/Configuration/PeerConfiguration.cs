using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Node.Configuration;

internal sealed record PeerConfiguration(string Name, PublicKey PublicKey)
{
    public PresharedKey PresharedKey { get; init; } = PresharedKey.None;

    /// <summary>The tunnels that this node dials, in the order that the failover policy prefers them.</summary>
    public IReadOnlyList<TunnelConfiguration> Tunnels { get; init; } = [];
}
