using System.Net;

namespace OverlayRouter.Configuration;

/// <summary>A local UDP port whose datagrams go to a service of a peer.</summary>
internal sealed record ForwardConfiguration(string Name, IPEndPoint Listen, string Peer, string Service)
{
    /// <summary>RFC 4787 asks a NAT to keep a UDP mapping for at least two minutes, so applications expect that long.</summary>
    public static Duration DefaultIdleTimeout => Duration.FromSeconds(120);

    public Duration IdleTimeout { get; init; } = DefaultIdleTimeout;
}
