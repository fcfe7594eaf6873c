using OverlayRouter.Engine.Routing;
using OverlayRouter.Linux.Tun;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>Each step is a read from the device. Its segments are joined and cut again, which must give the same ones.</summary>
internal sealed class OffloadTarget : ITarget
{
    public IEnumerable<byte[]> Seeds()
    {
        foreach (var packet in IpPackets.Samples)
        {
            var type = !packet.IsTcp ? VirtioHeader.GsoUdp : packet.IsV4 ? VirtioHeader.GsoTcpV4 : VirtioHeader.GsoTcpV6;
            var whole = new VirtioHeader(
                VirtioHeader.ChecksumNeeded, 0, 0, 0, (ushort)packet.TransportStart, (ushort)(packet.IsTcp ? 16 : 6));
            yield return Step.Join(
                Read(whole with { GsoType = type, SegmentSize = 8 }, packet.ToBytes()),
                Read(default, (packet with { Id = 3, Sequence = 24, Payload = new byte[8] }).ToBytes()),
                Read(whole, packet.ToBytes()));
        }
    }

    public void Run(byte[] input)
    {
        var (given, written) = (new List<string>(), new List<string>());
        var coalescer = new Coalescer((bytes, count) =>
        {
            var segments = Cut([.. bytes]);
            Invariant.Require(segments.Count == count);
            written.AddRange(segments.Select(Essence));
        })
        { Offloads = new TunOffloads(Tcp: true, Udp: true) };
        foreach (var step in Step.Split(input).Where(step => step.Bytes.Length >= VirtioHeader.Length))
        {
            IpPackets.Mend(step.Bytes.AsSpan(VirtioHeader.Length));
            foreach (var segment in Cut(step.Bytes).Where(segment => IpHeader.TryParse(segment, out _)))
            {
                coalescer.Add(segment);
                given.Add(Essence(segment));
            }
        }

        coalescer.Flush();
        Invariant.Require(given.Order(StringComparer.Ordinal).SequenceEqual(written.Order(StringComparer.Ordinal)));
    }

    private static Step Read(VirtioHeader header, byte[] packet)
    {
        byte[] bytes = [.. new byte[VirtioHeader.Length], .. packet];
        header.Write(bytes);
        return new Step(0, bytes);
    }

    private static List<byte[]> Cut(byte[] read)
    {
        var segments = new List<byte[]>();
        var packet = read.AsSpan(VirtioHeader.Length);
        if (IpHeader.TryParse(packet, out var header))
        {
            var segmenter = new Segmenter(VirtioHeader.Read(read), packet, header.TransportStart);
            while (segmenter.Next())
            {
                segments.Add([.. segmenter.Head, .. segmenter.Tail]);
            }
        }

        return segments;
    }

    /// <summary>Blanks what joining may change: an IPv4 identification, and a checksum's choice between its two zeros.</summary>
    private static string Essence(byte[] packet)
    {
        Invariant.Require(IpHeader.TryParse(packet, out var header));
        if (header.Source.IsV4)
        {
            packet[4] = packet[5] = packet[10] = packet[11] = 0;
        }

        if (PacketLayout.Of(packet, header.Protocol == PacketLayout.Tcp, header.TransportStart) is { } layout
            && packet.AsSpan(layout.ChecksumAt, 2) is [0xFF, 0xFF] zero)
        {
            zero.Clear();
        }

        return Convert.ToHexString(packet);
    }
}
