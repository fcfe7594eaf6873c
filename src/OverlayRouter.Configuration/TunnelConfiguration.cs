using System.Net;

namespace OverlayRouter.Configuration;

/// <summary>It has either a remote or a relay.</summary>
internal sealed record TunnelConfiguration(string Name, HostAndPort? Remote)
{
    /// <summary>The name of the peer that relays it.</summary>
    public string? Via { get; init; }

    public string? Interface { get; init; }

    /// <summary>The address to send from. Port 0 lets the kernel choose.</summary>
    public IPEndPoint? Local { get; init; }

    /// <summary>The tunnel's part of the traffic under the weighted policy.</summary>
    public int Weight { get; init; } = 1;

    public bool IsMetered { get; init; }
}
