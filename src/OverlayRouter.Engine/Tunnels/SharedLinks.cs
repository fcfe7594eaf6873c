using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>Finds the UDP tunnels on the link of one over WebSocket. They share its bottleneck, and serve it better.</summary>
internal static class SharedLinks
{
    /// <returns>A value for <see cref="TunnelTraits.Preferred"/>.</returns>
    public static UInt128 PreferredTo(Tunnel webSocket, ReadOnlySpan<Tunnel> tunnels)
    {
        var preferred = UInt128.Zero;
        foreach (var other in tunnels)
        {
            if (other is { Control.IsReliable: false, IsRetired: false } && AreOnOneLink(webSocket, other))
            {
                preferred |= TunnelTraits.BitOf(other.Id);
            }
        }

        return preferred;
    }

    /// <summary>The source addresses show what the kernel has chosen. Until both are known, the settings must tell.</summary>
    private static bool AreOnOneLink(Tunnel a, Tunnel b)
    {
        if (a.Binding is not { } one || b.Binding is not { } other
            || (one.Interface is not null && other.Interface is not null && one.Interface != other.Interface))
        {
            return false;
        }

        var (here, there) = (one.Address ?? a.HeardOn, other.Address ?? b.HeardOn);
        if (here == default || there == default || here.IsV4 != there.IsV4)
        {
            return one == other;
        }

        // The kernel picks among a link's temporary IPv6 addresses, which have one prefix.
        var isExact = here.IsV4 || (one.Address.HasValue && other.Address.HasValue);
        return isExact ? here == there : here.Bits >> 64 == there.Bits >> 64;
    }
}

/// <summary>The interface and the source address of a dialled tunnel, each null if the kernel chooses.</summary>
internal sealed record LinkBinding(string? Interface = null, IpAddress? Address = null);
