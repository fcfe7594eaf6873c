using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine;

/// <summary>Takes what peers send. A payload is valid only during the call.</summary>
internal interface IDelivery
{
    /// <summary>A datagram from a client of the peer's forward, for a service of this node.</summary>
    void OnRequest(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload);

    /// <summary>A datagram from the peer's service, for a client of this node's forward.</summary>
    void OnReply(Peer peer, Conversation conversation, ReadOnlySpan<byte> payload);

    /// <summary>A well-formed IP packet from a source that its peer is allowed.</summary>
    void OnIpPacket(ReadOnlySpan<byte> packet);
}
