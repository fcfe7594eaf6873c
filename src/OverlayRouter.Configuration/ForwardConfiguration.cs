using System.Net;

namespace OverlayRouter.Configuration;

/// <summary>A local port whose datagrams or connections go to a service of a peer.</summary>
internal sealed record ForwardConfiguration(string Name, IPEndPoint Listen, string Peer, string Service)
{
    /// <summary>RFC 4787 asks a NAT to keep a UDP mapping for at least two minutes, so applications expect that long.</summary>
    public static Duration DefaultIdleTimeout => Duration.FromSeconds(120);

    public bool IsTcp { get; init; }

    /// <summary>Only TCP can do without one.</summary>
    public Duration? IdleTimeout { get; init; } = DefaultIdleTimeout;
}

/// <summary>An address that the peers named in <paramref name="Allow"/> may reach through this node.</summary>
internal sealed record ServiceConfiguration(string Name, IPEndPoint Target, IReadOnlyList<string> Allow)
{
    public bool IsTcp { get; init; }

    /// <summary>Only TCP can do without one.</summary>
    public Duration? IdleTimeout { get; init; } = ForwardConfiguration.DefaultIdleTimeout;
}
