using System.Buffers.Binary;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Tests;

namespace OverlayRouter.Fuzz.Targets;

internal static class IpPackets
{
    public static IEnumerable<TestPacket> Samples =>
        from packet in new[] { new TestPacket(), TestPacket.V6, TestPacket.V6 with { Extensions = [(60, new byte[7])] } }
        from isTcp in new[] { false, true }
        select packet with { IsTcp = isTcp, Payload = new byte[24] };

    /// <summary>Mends the length and the header's checksum, at which nearly every mutation would stop.</summary>
    public static void Mend(Span<byte> packet)
    {
        if (packet is [>= 0x45 and <= 0x4F, ..] && packet.Length >= (packet[0] & 15) * 4)
        {
            BinaryPrimitives.WriteUInt16BigEndian(packet[2..], (ushort)packet.Length);
            packet[10..12].Clear();
            BinaryPrimitives.WriteUInt16BigEndian(packet[10..], (ushort)~IpHeader.SumV4(packet));
        }
        else if (packet is [>= 0x60 and <= 0x6F, ..] && packet.Length >= 40)
        {
            BinaryPrimitives.WriteUInt16BigEndian(packet[4..], (ushort)(packet.Length - 40));
        }
    }
}
