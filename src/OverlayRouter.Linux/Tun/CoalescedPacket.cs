using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace OverlayRouter.Linux.Tun;

/// <summary>
/// One packet for the device, and the payloads of those that continue it, which the kernel can cut apart again exactly.
/// </summary>
internal sealed class CoalescedPacket
{
    private const int MaxLength = ushort.MaxValue;

    // The kernel's limit for UDP.
    private const int MaxSegments = 64;
    private const byte DontFragment = 0x40;

    private readonly byte[] _buffer = GC.AllocateUninitializedArray<byte>(VirtioHeader.Length + MaxLength, pinned: true);
    private PacketLayout? _layout;
    private int _length;
    private int _segmentSize;
    private bool _isOpen;

    public int Packets { get; private set; }

    private Span<byte> Packet => _buffer.AsSpan(VirtioHeader.Length, _length);

    /// <param name="packet">The first packet.</param>
    /// <param name="layout">Null if no other can join it.</param>
    public void Start(ReadOnlySpan<byte> packet, PacketLayout? layout)
    {
        (_layout, _length, Packets) = (layout, packet.Length, 1);
        packet.CopyTo(Packet);
        _segmentSize = packet.Length - (layout?.PayloadStart ?? packet.Length);
        _isOpen = _segmentSize > 0 && layout is { } known && (!known.IsTcp || packet[known.FlagsAt] == PacketLayout.Ack);
    }

    /// <summary>Whether the packet is of the same connection, and so must not overtake this one.</summary>
    public bool SharesConnection(ReadOnlySpan<byte> packet, in PacketLayout layout) =>
        _layout is { } own
        && (own.IsV4, own.IsTcp) == (layout.IsV4, layout.IsTcp)
        && MemoryMarshal.Read<uint>(Packet[own.TransportStart..]) == MemoryMarshal.Read<uint>(packet[own.TransportStart..])
        && own.Addresses(Packet).SequenceEqual(own.Addresses(packet));

    /// <summary>Takes a packet of the same connection, if it continues this one.</summary>
    public bool TryAppend(ReadOnlySpan<byte> packet, in PacketLayout layout)
    {
        var payload = packet[layout.PayloadStart..];
        if (!_isOpen || _layout != layout || payload.IsEmpty || payload.Length > _segmentSize
            || _length + payload.Length > MaxLength)
        {
            return false;
        }

        // The kernel trusts a coalesced packet, so one damaged before it entered the overlay must not join it.
        if (!ContinuesIp(packet, layout)
            || (layout.IsTcp && !ContinuesTcp(packet, layout))
            || !layout.HasValidChecksum(packet)
            || (Packets == 1 && !layout.HasValidChecksum(Packet)))
        {
            return false;
        }

        payload.CopyTo(_buffer.AsSpan(VirtioHeader.Length + _length));
        _length += payload.Length;
        _isOpen = ++Packets < MaxSegments && payload.Length == _segmentSize;
        if (layout.IsTcp && packet[layout.FlagsAt] != PacketLayout.Ack)
        {
            Packet[layout.FlagsAt] = packet[layout.FlagsAt];
            _isOpen = false;
        }

        return true;
    }

    /// <returns>What to write to the device.</returns>
    public ReadOnlySpan<byte> Finish()
    {
        var header = default(VirtioHeader);
        if (Packets > 1 && _layout is { } layout)
        {
            layout.SetLength(Packet, _length);
            MemoryMarshal.Write(
                Packet[layout.ChecksumAt..], InternetChecksum.Fold(layout.AddressSum(Packet) + layout.LengthSum(_length)));
            header = new VirtioHeader(
                VirtioHeader.ChecksumNeeded,
                !layout.IsTcp ? VirtioHeader.GsoUdp : layout.IsV4 ? VirtioHeader.GsoTcpV4 : VirtioHeader.GsoTcpV6,
                (ushort)layout.PayloadStart,
                (ushort)_segmentSize,
                (ushort)layout.TransportStart,
                (ushort)(layout.ChecksumAt - layout.TransportStart));
        }

        header.Write(_buffer);
        return _buffer.AsSpan(0, VirtioHeader.Length + _length);
    }

    /// <summary>The same traffic class, flags and hop limit. An identification that may be needed must be the next one.</summary>
    private bool ContinuesIp(ReadOnlySpan<byte> packet, in PacketLayout layout)
    {
        var first = Packet;
        if (!layout.IsV4)
        {
            return MemoryMarshal.Read<uint>(first) == MemoryMarshal.Read<uint>(packet) && first[7] == packet[7];
        }

        var isNext = (ushort)(BinaryPrimitives.ReadUInt16BigEndian(first[4..]) + Packets)
            == BinaryPrimitives.ReadUInt16BigEndian(packet[4..]);
        return first[1] == packet[1] && first[6] == packet[6] && first[8] == packet[8]
            && (isNext || (packet[6] & DontFragment) != 0);
    }

    /// <summary>The next bytes of the stream, with the same acknowledgement, window and options.</summary>
    private bool ContinuesTcp(ReadOnlySpan<byte> packet, in PacketLayout layout)
    {
        var first = Packet[layout.TransportStart..layout.PayloadStart];
        var next = packet[layout.TransportStart..layout.PayloadStart];
        var expected = BinaryPrimitives.ReadUInt32BigEndian(first[4..]) + (uint)(_length - layout.PayloadStart);
        return BinaryPrimitives.ReadUInt32BigEndian(next[4..]) == expected
            && (next[13] & ~PacketLayout.Push) == PacketLayout.Ack
            && first[8..13].SequenceEqual(next[8..13])
            && first[14..16].SequenceEqual(next[14..16])
            && first[18..].SequenceEqual(next[18..]);
    }
}
