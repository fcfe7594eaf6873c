using OverlayRouter.DataPlane.Split;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Linux.Tun;
using OverlayRouter.Tests;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>A packet from the TUN device, as a SYN to answer, a segment to translate or an ICMP error about one.</summary>
internal sealed class SplitTarget : ITarget
{
    public IEnumerable<byte[]> Seeds()
    {
        foreach (var sample in IpPackets.Samples.Where(packet => packet.IsTcp))
        {
            var packet = sample.ToBytes();
            Invariant.Require(IpHeader.TryParse(packet, out var header));
            var syn = new Syn(1, 1000) { SegmentSize = 1360, Scale = 7, AllowsSack = true, Timestamp = 5 };
            yield return packet;
            yield return syn.Answer(syn, TcpEnds.Of(header))[VirtioHeader.Length..];
            yield return ErrorAbout(sample);
        }
    }

    public void Run(byte[] input)
    {
        IpPackets.Mend(input);
        if (!IpHeader.TryParse(input, out var header) || header.Fragment != FragmentKind.Whole)
        {
            return;
        }

        var other = new TcpEnds(header.Destination, 7, new IpAddress(header.Source.Bits ^ 0x5A5A), 61_000);
        if (header.Protocol == TrafficKey.Tcp)
        {
            CheckSyn(header, input);
            CheckRewrite(header, input, other);
        }
        else if (MendIcmp(header, input) && Translation.QuotedBy(header, input) is not null)
        {
            Translation.RewriteError(header, input, other);
            Invariant.Require(IpHeader.TryParse(input, out header) && Translation.QuotedBy(header, input) == other);
        }
    }

    private static void CheckSyn(in IpHeader header, byte[] packet)
    {
        // With its checksum left to the device, a mutated SYN is still read.
        byte[] read = [VirtioHeader.ChecksumNeeded, .. new byte[VirtioHeader.Length - 1], .. packet];
        if (Syn.Read(header, read) is { } syn)
        {
            var answer = syn.Answer(syn, TcpEnds.Of(header));
            Invariant.Require(IpHeader.TryParse(answer.AsSpan(VirtioHeader.Length), out var built));
            Invariant.Require(Syn.Read(built, answer) == syn);
        }
    }

    private static void CheckRewrite(in IpHeader header, byte[] packet, TcpEnds ends)
    {
        byte[] read = [.. new byte[VirtioHeader.Length], .. packet];
        Translation.Rewrite(header, read, ends);
        var rewritten = read[VirtioHeader.Length..];
        Invariant.Require(IpHeader.TryParse(rewritten, out var changed) && TcpEnds.Of(changed) == ends);
        Invariant.Require(PacketLayout.Of(packet, isTcp: true, header.TransportStart) is not { } layout
            || layout.HasValidChecksum(packet) == layout.HasValidChecksum(rewritten));
    }

    private static bool MendIcmp(in IpHeader header, byte[] packet)
    {
        var icmp = packet.AsSpan(header.TransportStart);
        if (icmp.Length >= 4)
        {
            icmp[2..4].Clear();
            byte[] pseudoHeader =
                header.Source.IsV4 ? [] : [.. packet[8..40], 0, 58, (byte)(icmp.Length >> 8), (byte)icmp.Length];
            InternetChecksum.Store(icmp[2..], InternetChecksum.Sum([.. pseudoHeader, .. icmp]));
        }

        return icmp.Length >= 4;
    }

    private static byte[] ErrorAbout(TestPacket quoted)
    {
        var outer = quoted with { Source = quoted.Destination, Destination = quoted.Source, Extensions = [], IsTcp = false };
        var packet = (outer with { Payload = quoted.ToBytes() }).ToBytes();
        (packet[outer.IsV4 ? 9 : 6], packet[outer.TransportStart]) = outer.IsV4 ? ((byte)1, (byte)3) : ((byte)58, (byte)2);
        return packet;
    }
}
