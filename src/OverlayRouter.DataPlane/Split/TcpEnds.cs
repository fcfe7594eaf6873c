using System.Buffers.Binary;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.DataPlane.Split;

/// <summary>The addresses and ports of one direction of a TCP connection.</summary>
internal readonly record struct TcpEnds(IpAddress Source, ushort SourcePort, IpAddress Destination, ushort DestinationPort)
{
    public TcpEnds Reversed => new(Destination, DestinationPort, Source, SourcePort);

    public static TcpEnds Of(in IpHeader header) =>
        new(header.Source, header.SourcePort ?? 0, header.Destination, header.DestinationPort ?? 0);

    public static Span<byte> AddressesOf(Span<byte> packet) => packet[0] >> 4 == 4 ? packet[12..20] : packet[8..40];

    public TrafficKey ToKey(byte trafficClass) => new(TrafficKey.Tcp)
    {
        Source = Source,
        SourcePort = SourcePort,
        Destination = Destination,
        DestinationPort = DestinationPort,
        Dscp = trafficClass >> 2,
    };

    public void WriteAddresses(Span<byte> packet)
    {
        if (Source.IsV4)
        {
            BinaryPrimitives.WriteUInt32BigEndian(packet[12..], (uint)Source.Bits);
            BinaryPrimitives.WriteUInt32BigEndian(packet[16..], (uint)Destination.Bits);
        }
        else
        {
            BinaryPrimitives.WriteUInt128BigEndian(packet[8..], Source.Bits);
            BinaryPrimitives.WriteUInt128BigEndian(packet[24..], Destination.Bits);
        }
    }

    public void WritePorts(Span<byte> segment)
    {
        BinaryPrimitives.WriteUInt16BigEndian(segment, SourcePort);
        BinaryPrimitives.WriteUInt16BigEndian(segment[2..], DestinationPort);
    }

    // This hash has a random seed, so nobody can make connections collide.
    public override int GetHashCode() => HashCode.Combine(Source, SourcePort, Destination, DestinationPort);
}
