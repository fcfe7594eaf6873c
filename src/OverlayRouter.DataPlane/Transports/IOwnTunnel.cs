using OverlayRouter.Configuration;
using OverlayRouter.Control;

namespace OverlayRouter.DataPlane.Transports;

/// <summary>A tunnel that this node's configuration lists.</summary>
internal interface IOwnTunnel
{
    TunnelConfiguration Configuration { get; }

    void Describe(TunnelTraits traits);

    /// <param name="closesAtOnce">Whether its port is needed now, even if packets are on their way to it.</param>
    void Retire(bool closesAtOnce);
}
