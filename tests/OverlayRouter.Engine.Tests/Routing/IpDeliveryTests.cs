using System.Net;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Tests;

namespace OverlayRouter.Engine.Tests.Routing;

public sealed class IpDeliveryTests
{
    [Fact]
    public void Only_well_formed_packets_from_allowed_sources_come_out()
    {
        var pair = Pair.Connected(Uneven);
        pair.Listener.Node.Router.Ip.Routes.Add(IpPrefix.From(IPNetwork.Parse("192.0.2.0/25")), pair.Listener.Peer);
        var good = new TestPacket().ToBytes();

        foreach (var packet in new[] { good, good[..^1], [], new TestPacket("192.0.2.200").ToBytes(), TestPacket.V6.ToBytes() })
        {
            pair.Dialler.Node.Send(pair.Dialler.Peer, new OutboundPacket(FrameType.Ip, default, packet, []));
        }

        pair.Run(Seconds(1));
        Assert.Equal([good], pair.Listener.IpPackets);
        Assert.Equal((2, 2), (pair.Listener.Drops[DropReason.MalformedIp], pair.Listener.Drops[DropReason.SourceNotAllowed]));
    }

    // Figure 4 of RFC 6040, by codepoint: the inner field, and what it becomes under each outer one. -1 is a drop.
    [Theory]
    [InlineData(0, 0, 0, 0, -1)]
    [InlineData(1, 1, 1, 1, 3)]
    [InlineData(2, 2, 1, 2, 3)]
    [InlineData(3, 3, 3, 3, 3)]
    public void Marks_come_in_as_RFC_6040_says(int inner, params int[] results)
    {
        const int dscp = 46 << 2;
        foreach (var kind in new[] { new TestPacket(), TestPacket.V6 })
        {
            foreach (var (outer, result) in results.Index())
            {
                var packet = (kind with { TrafficClass = (byte)(dscp | inner) }).ToBytes();
                var delivered = Ecn.TryDecapsulate(packet, (byte)(dscp | inner), (byte)(0x20 | outer)) ? packet : null;
                Assert.Equal(result < 0 ? null : (kind with { TrafficClass = (byte)(dscp | result) }).ToBytes(), delivered);
            }
        }
    }
}
