using System.Net;

namespace OverlayRouter.Configuration;

/// <summary>A UDP address that the peers named in <paramref name="Allow"/> may reach through this node.</summary>
internal sealed record ServiceConfiguration(string Name, IPEndPoint Target, IReadOnlyList<string> Allow)
{
    public Duration IdleTimeout { get; init; } = ForwardConfiguration.DefaultIdleTimeout;
}
