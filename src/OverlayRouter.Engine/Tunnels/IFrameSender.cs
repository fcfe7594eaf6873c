using OverlayRouter.Control.Paths;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>Seals and sends the engine's own frames to one peer.</summary>
internal interface IFrameSender
{
    /// <summary>The peer must have a current session.</summary>
    void SendFrames(Instant now, Tunnel tunnel, in Endpoint endpoint, PacketRole role, ReadOnlySpan<byte> frames);

    /// <summary>For news that is soon renewed, and so is not missed if there is no way for it.</summary>
    void SendByQuickest(Instant now, ReadOnlySpan<byte> frames);

    /// <summary>Sends padding in an IP packet of this size. The peer must have a current session.</summary>
    /// <returns>Its sequence number, or null if it is too large to leave the host.</returns>
    long? TrySendSizeProbe(Instant now, Tunnel tunnel, in Endpoint endpoint, int size);
}
