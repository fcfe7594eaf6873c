using OverlayRouter.Engine.Addressing;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.Engine.Peers;

internal sealed record PeerSettings(string Name, PublicKey PublicKey, PresharedKey PresharedKey)
{
    public IReadOnlyList<IpPrefix> AllowedIps { get; init; } = [];
}
