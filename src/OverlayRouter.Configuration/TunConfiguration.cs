using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Configuration;

/// <summary>The device that takes IP packets into the overlay. Each address keeps its host bits.</summary>
internal sealed record TunConfiguration(string Name, IReadOnlyList<IpPrefix> Addresses)
{
    /// <summary>With the overlay's and IPv6's headers, the default still fits a PPPoE link.</summary>
    public int Mtu { get; init; } = 1400;
}
