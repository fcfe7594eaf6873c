using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Tunnels;

public sealed class PathMtuTests
{
    [Theory]
    [InlineData(1500, 1500)]
    [InlineData(1400, 1392)]
    [InlineData(1280, 1280)]
    public void A_narrow_path_loses_no_packet_while_its_mtu_is_found(int mtu, int atLeast)
    {
        var pair = Narrow(mtu);
        SendSpaced(pair, 200, bytes: 1420);
        Assert.Equal(200, pair.Listener.Received.Totals.Received);
        Assert.InRange(pair.Dialler.Tunnels[0].Mtu!.Value, atLeast, mtu);
        Assert.Equal(0, pair.Dialler.Tunnels[0].LostPackets);
    }

    [Fact]
    public void Each_tunnel_has_its_own()
    {
        var pair = new Pair([Link(5, 10), Link(5, 10)]);
        (pair.Network.Paths[0].Mtu, pair.Network.Paths[1].Mtu) = (1280, 1500);
        pair.Run(Seconds(3));
        SendSpaced(pair, 2000, bytes: 1400, gap: 1.6);
        Assert.Equal([1280, 1500], pair.Dialler.Tunnels.Select(tunnel => tunnel.Mtu));
        Assert.Equal(2000, pair.Listener.Received.Totals.Received);
    }

    [Theory]
    [InlineData(1280)]
    [InlineData(1000)]
    [InlineData(600)]
    public void A_path_that_shrinks_is_no_black_hole_and_one_that_grows_is_used_again(int mtu)
    {
        var pair = Narrow(1500);
        SendSpaced(pair, 50, bytes: 1400);
        pair.Network.Paths[0].Mtu = mtu;
        SendSpaced(pair, 100, bytes: 1400);

        var before = pair.Listener.Received.Totals.Received;
        SendSpaced(pair, 100, bytes: 1400);
        Assert.Equal(100, pair.Listener.Received.Totals.Received - before);

        pair.Network.Paths[0].Mtu = 1500;
        SendSpaced(pair, 1000, bytes: 1400);
        Assert.Equal(1500, pair.Dialler.Tunnels[0].Mtu);
    }

    [Fact]
    public void The_largest_datagram_crosses_the_narrowest_path_unchanged()
    {
        var pair = Narrow(1280);
        var payload = new byte[OutboundPacket.MaxSealedLength - OutboundPacket.Overhead - Conversation.Length];
        new Random(1).NextBytes(payload);
        byte[]? received = null;
        pair.Listener.OnPayload = bytes => received = bytes;
        var packet = new OutboundPacket(FrameType.Request, default, new byte[Conversation.Length], payload);
        pair.Dialler.Node.Send(pair.Dialler.Peer, packet);
        pair.Run(Seconds(1));
        Assert.Equal(payload, received);
    }

    [Fact]
    public void A_packet_that_lacks_a_piece_is_counted_at_both_ends_and_holds_no_memory()
    {
        var pair = Narrow(1280);
        pair.Dialler.Node.Router.Configure(pair.Dialler.Settings.Controller, [SentOnce]);
        pair.Change(0, new ConditionsPatch { Loss = 0.05 }, Direction.Forward);
        SendSpaced(pair, 1000, bytes: 1400);
        pair.Run(Seconds(5));
        var missing = 1000 - pair.Listener.Received.Totals.Received;
        Assert.Equal(missing, pair.Dialler.Tunnels[0].LostPackets);
        Assert.InRange(pair.Listener.Drops[DropReason.Incomplete], missing * 0.8, missing);
        Assert.InRange(missing, 50, 150);
        Assert.Equal(0, pair.Listener.StoredBytes);
    }

    [Fact]
    public void Loss_does_not_pass_for_a_narrow_path()
    {
        var pair = Pair.Connected([Link(20, 10, loss: 0.1)]);
        SendSpaced(pair, 3000, bytes: 1400);
        Assert.Equal(1500, pair.Dialler.Tunnels[0].Mtu);
    }

    [Fact]
    public void A_peer_that_cannot_join_pieces_is_sent_none()
    {
        var pair = Pair.Connected([Link(20, 10)], new PairSettings { Record = true }.Unsplit());
        SendSpaced(pair, 10, bytes: 4000);
        Assert.Equal(10, pair.Dialler.Wire.Count(datagram => datagram.Bytes.Length > 200));
        Assert.Equal(10, pair.Listener.Received.Totals.Received);
    }

    [Fact]
    public void Small_reports_leave_no_busy_tunnel_out()
    {
        var pair = Pair.Connected([.. Enumerable.Repeat(Link(50, 10), 6)]);
        foreach (var tunnel in pair.Listener.Peer.Tunnels.All)
        {
            tunnel.Mtu = new PathMtu();
            tunnel.Mtu.OnTooLarge(pair.Listener.Node.Now);
        }

        Assert.InRange(pair.Measure(240, Seconds(2)).Loss, 0, 0.02);
        Assert.DoesNotContain(pair.Dialler.Events, change => change.EndsWith("down", StringComparison.Ordinal));
    }

    private static Pair Narrow(int mtu)
    {
        var pair = new Pair([Link(20, 10)]);
        pair.Network.Paths[0].Mtu = mtu;
        return pair.Run(Seconds(3));
    }

    private static void SendSpaced(Pair pair, int count, int bytes, double gap = 20)
    {
        for (var i = 0; i < count; i++)
        {
            pair.Dialler.Send(bytes);
            pair.Run(Ms(gap));
        }

        pair.Run(Ms(200));
    }
}
