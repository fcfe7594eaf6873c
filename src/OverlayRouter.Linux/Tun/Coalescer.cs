using System.Buffers.Binary;

namespace OverlayRouter.Linux.Tun;

/// <summary>
/// Collects packets for the device and joins those that continue each other, so that one write, and one pass through the
/// kernel's stack, serves many. Order is kept within each connection.
/// </summary>
/// <param name="write">Takes a virtio header and its packet, and the number of packets that they stand for.</param>
internal sealed class Coalescer(Action<ReadOnlySpan<byte>, int> write)
{
    private readonly CoalescedPacket[] _pending = [.. Enumerable.Range(0, 8).Select(_ => new CoalescedPacket())];
    private int _count;

    /// <summary>What the device accepts. Flush before changing it.</summary>
    public TunOffloads Offloads { get; set; }

    /// <summary>Takes an IP packet of at most 65,535 bytes whose header has been checked.</summary>
    public void Add(ReadOnlySpan<byte> packet)
    {
        var joinable = LayoutIfJoinable(packet);
        if (joinable is { } layout && LatestOf(packet, layout) is { } coalesced)
        {
            if (coalesced.TryAppend(packet, layout))
            {
                return;
            }

            // It is complete, and is best written while it is still in the cache.
            if (coalesced.Packets > 1)
            {
                Flush();
            }
        }

        // Nothing may pass a packet whose connection is unknown.
        if (_count == _pending.Length || joinable is null)
        {
            Flush();
        }

        _pending[_count++].Start(packet, joinable);
    }

    public void Flush()
    {
        foreach (var coalesced in _pending.AsSpan(0, _count))
        {
            write(coalesced.Finish(), coalesced.Packets);
        }

        _count = 0;
    }

    private CoalescedPacket? LatestOf(ReadOnlySpan<byte> packet, in PacketLayout layout)
    {
        for (var i = _count - 1; i >= 0; i--)
        {
            if (_pending[i].SharesConnection(packet, layout))
            {
                return _pending[i];
            }
        }

        return null;
    }

    /// <summary>
    /// Only plain TCP and UDP can be joined: no options, extension headers or fragments, and no UDP without a checksum.
    /// </summary>
    private PacketLayout? LayoutIfJoinable(ReadOnlySpan<byte> packet)
    {
        var (protocol, start) = packet switch
        {
            [0x45, _, _, _, _, _, 0 or 0x40, 0, _, var carried, ..] => (carried, PacketLayout.PlainV4Length),
            [>= 0x60 and <= 0x6F, _, _, _, _, _, var carried, ..] => (carried, PacketLayout.PlainV6Length),
            _ => (default(byte), 0),
        };
        return protocol switch
        {
            PacketLayout.Tcp when Offloads.Tcp => PacketLayout.Of(packet, isTcp: true, start),
            PacketLayout.Udp when Offloads.Udp
                && PacketLayout.Of(packet, isTcp: false, start) is { } layout
                && BinaryPrimitives.ReadUInt16BigEndian(packet[(start + 4)..]) == packet.Length - start
                && BinaryPrimitives.ReadUInt16BigEndian(packet[layout.ChecksumAt..]) != 0 => layout,
            _ => null,
        };
    }
}
