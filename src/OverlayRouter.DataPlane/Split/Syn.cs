using System.Buffers.Binary;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Linux.Tun;

namespace OverlayRouter.DataPlane.Split;

/// <summary>What a SYN offers. Two sockets that both connect are joined by giving each the other's SYN as its SYN-ACK.</summary>
internal readonly record struct Syn(uint Sequence, ushort Window)
{
    private const byte End = 0;
    private const byte Padding = 1;
    private const byte SegmentSizeOption = 2;
    private const byte ScaleOption = 3;
    private const byte SackOption = 4;
    private const byte TimestampOption = 8;
    private const byte Md5Option = 19;
    private const byte AuthenticationOption = 29;
    private const byte MultipathOption = 30;

    public ushort? SegmentSize { get; init; }

    public byte? Scale { get; init; }

    public bool AllowsSack { get; init; }

    public uint? Timestamp { get; init; }

    /// <returns>Null if it is damaged, or only the server could answer it: for data, a signature or Multipath TCP.</returns>
    public static Syn? Read(in IpHeader header, ReadOnlySpan<byte> headerAndPacket)
    {
        var packet = headerAndPacket[VirtioHeader.Length..];
        if (header.TransportStart != (header.Source.IsV4 ? PacketLayout.PlainV4Length : PacketLayout.PlainV6Length)
            || PacketLayout.Of(packet, isTcp: true, header.TransportStart) is not { } layout
            || layout.PayloadStart != packet.Length
            || !(VirtioHeader.Read(headerAndPacket).NeedsChecksum || layout.HasValidChecksum(packet)))
        {
            return null;
        }

        var tcp = packet[header.TransportStart..];
        var syn = new Syn(Segment.Read(tcp).Sequence, BinaryPrimitives.ReadUInt16BigEndian(tcp[14..]));
        return syn.With(tcp[Segment.MinLength..]);
    }

    /// <summary>This SYN as the SYN-ACK to another, with the options that both have.</summary>
    public byte[] Answer(in Syn other, in TcpEnds ends)
    {
        Span<byte> options = stackalloc byte[24];
        options.Fill(Padding);
        if (SegmentSize is { } size)
        {
            (options[0], options[1]) = (SegmentSizeOption, 4);
            BinaryPrimitives.WriteUInt16BigEndian(options[2..], size);
        }

        if (Scale is { } scale && other.Scale.HasValue)
        {
            (options[5], options[6], options[7]) = (ScaleOption, 3, scale);
        }

        if (AllowsSack && other.AllowsSack)
        {
            (options[10], options[11]) = (SackOption, 2);
        }

        if (Timestamp is { } own && other.Timestamp is { } echoed)
        {
            (options[14], options[15]) = (TimestampOption, 10);
            BinaryPrimitives.WriteUInt32BigEndian(options[16..], own);
            BinaryPrimitives.WriteUInt32BigEndian(options[20..], echoed);
        }

        return new Segment(TcpFlags.Syn | TcpFlags.Ack, Sequence, other.Sequence + 1, 0).ToPacket(ends, Window, options);
    }

    private Syn? With(ReadOnlySpan<byte> options)
    {
        var syn = this;
        while (options is [not End and var kind, ..])
        {
            var length = kind == Padding ? 1 : options is [_, >= 2 and var stated, ..] ? stated : int.MaxValue;
            if (length > options.Length || kind is Md5Option or AuthenticationOption or MultipathOption)
            {
                return null;
            }

            syn = (kind, length) switch
            {
                (SegmentSizeOption, 4) => syn with { SegmentSize = BinaryPrimitives.ReadUInt16BigEndian(options[2..]) },
                (ScaleOption, 3) => syn with { Scale = options[2] },
                (SackOption, 2) => syn with { AllowsSack = true },
                (TimestampOption, 10) => syn with { Timestamp = BinaryPrimitives.ReadUInt32BigEndian(options[2..]) },
                _ => syn,
            };
            options = options[length..];
        }

        return syn;
    }
}
