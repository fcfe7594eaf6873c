using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Packets;

/// <summary>A copy of a user's packet, lent by a <see cref="PacketStore"/>.</summary>
internal sealed class StoredPacket(int capacity)
{
    private readonly byte[] _bytes = new byte[capacity];

    public int Capacity => _bytes.Length;

    public int Length { get; set; }

    /// <summary>How often it has been lent, which tells a packet from the next in the same memory.</summary>
    public int Loan { get; set; }

    public FrameType Type { get; private set; }

    public TrafficLabel Label { get; private set; }

    /// <summary>DSCP and ECN of the outer header.</summary>
    public byte TrafficClass { get; set; }

    /// <summary>While it waits to be sent again, the tag of a sending that may yet arrive. Zero otherwise.</summary>
    public int EarlierTag { get; set; }

    /// <summary>Whether that sending has arrived.</summary>
    public bool IsRedundant { get; set; }

    public Span<byte> Body => _bytes.AsSpan(0, Length);

    public OutboundPacket Packet => new(Type, Label, Body, [], TrafficClass);

    public void Fill(in OutboundPacket packet)
    {
        (Type, Label, TrafficClass, Length) = (packet.Type, packet.Label, packet.TrafficClass, packet.BodyLength);
        packet.Head.CopyTo(_bytes);
        packet.Tail.CopyTo(_bytes.AsSpan(packet.Head.Length));
    }
}
