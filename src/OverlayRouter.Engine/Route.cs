using OverlayRouter.Engine.Addressing;

namespace OverlayRouter.Engine;

/// <summary>How a datagram came or is to go. The engine compares routes and hands them back; only the host can use one.</summary>
/// <param name="Socket">The host's number for the socket.</param>
/// <param name="Remote">The other end's address.</param>
/// <param name="Port">The other end's port.</param>
/// <param name="Scope">The interface of a link-local address.</param>
/// <param name="Local">The address that was contacted, or zero.</param>
internal readonly record struct Route(int Socket, IpAddress Remote, ushort Port, uint Scope = 0, IpAddress Local = default)
{
    public const int V4HeaderBytes = 28;

    /// <summary>The IP and UDP headers, which take their part of a link's capacity.</summary>
    public int HeaderBytes => Remote.IsV4 ? V4HeaderBytes : 48;
}
