using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.DataPlane.Transports;

internal static class LinkBindings
{
    // Most tunnels of a large node have this one.
    private static readonly LinkBinding Unbound = new();

    public static LinkBinding Of(TunnelConfiguration tunnel) =>
        tunnel.Local?.Address is { } local && !Endpoints.IsWildcard(local) ? new(tunnel.Interface, IpAddress.From(local))
        : tunnel.Interface is null ? Unbound
        : new(tunnel.Interface);
}
