using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Peers;

/// <summary>A user's packet as the body of one frame. It comes in two parts, so that the host need not join them.</summary>
internal readonly ref struct OutboundPacket(
    FrameType type, TrafficLabel label, ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail, byte trafficClass = 0)
{
    /// <summary>What fits in a UDP datagram over IPv4.</summary>
    public const int MaxSealedLength = 65_507;

    /// <summary>What framing and sealing add to a body.</summary>
    public const int Overhead = DataHeader.Overhead + FrameReader.HeaderLength;

    public readonly ReadOnlySpan<byte> Head = head;
    public readonly ReadOnlySpan<byte> Tail = tail;

    public FrameType Type => type;

    public TrafficLabel Label => label;

    /// <summary>DSCP and ECN for the outer header.</summary>
    public byte TrafficClass => trafficClass;

    public int BodyLength => Head.Length + Tail.Length;

    /// <summary>Without a <see cref="Numbering"/>.</summary>
    public int SealedLength => Overhead + BodyLength;

    /// <summary>Near enough for any tunnel: with the headers of IPv4 and UDP.</summary>
    public int UnderlayLength => SealedLength + Route.V4HeaderBytes;
}
