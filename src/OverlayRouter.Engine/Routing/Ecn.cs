using System.Buffers.Binary;

namespace OverlayRouter.Engine.Routing;

/// <summary>
/// Explicit congestion notification across a tunnel, in the normal mode of RFC 6040. Going in, the field is copied.
/// </summary>
internal static class Ecn
{
    public const byte Mask = 3;

    public const byte NotCapable = 0;
    public const byte Capable1 = 1;
    public const byte Capable0 = 2;
    public const byte Congested = 3;

    /// <summary>Carries what happened to the outer header over to the packet.</summary>
    /// <returns>
    /// False if the packet must be dropped: it met congestion, and loss is the only signal that its sender knows.
    /// </returns>
    public static bool TryDecapsulate(Span<byte> packet, byte innerClass, byte outerClass)
    {
        var (inner, outer) = (innerClass & Mask, outerClass & Mask);
        if (inner == NotCapable)
        {
            return outer != Congested;
        }

        if (outer != inner && (outer == Congested || (outer, inner) == (Capable1, Capable0)))
        {
            Set(packet, (byte)outer);
        }

        return true;
    }

    public static void Set(Span<byte> packet, byte codepoint)
    {
        if (packet[0] >> 4 == 6)
        {
            packet[1] = (byte)((packet[1] & ~(Mask << 4)) | (codepoint << 4));
            return;
        }

        packet[1] = (byte)((packet[1] & ~Mask) | codepoint);
        packet[10..12].Clear();
        BinaryPrimitives.WriteUInt16BigEndian(packet[10..], (ushort)~IpHeader.SumV4(packet));
    }
}
