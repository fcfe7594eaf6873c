using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Sessions;

public sealed class SessionTests
{
    [Fact]
    public void Keys_change_every_two_minutes_and_nothing_is_lost()
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Record = true });
        pair.Listener.Stream(0.3, Seconds(400));

        Assert.Equal(0, pair.Measure(0.3, Seconds(400)).Lost);
        Assert.Equal(pair.Listener.Sent, pair.Dialler.Received.Totals.Received);
        Assert.Equal(4, Headers(pair.Dialler).DistinctBy(header => header.SessionIndex).Count());
    }

    [Fact]
    public void Keys_change_by_count_at_either_end_and_no_nonce_repeats()
    {
        static RouterSettings Hasty(RouterSettings settings) => settings with { RekeyAfterPackets = 1000 };
        var pair = Pair.Connected(Uneven, new PairSettings { Record = true, Dialler = Hasty, Listener = Hasty });
        pair.Listener.Stream(12, Seconds(10));

        Assert.Equal(0, pair.Measure(15, Seconds(10)).Lost);
        Assert.Equal(pair.Listener.Sent, pair.Dialler.Received.Totals.Received);
        Assert.All([pair.Dialler, pair.Listener], end =>
        {
            Assert.Distinct(Headers(end).Select(header => header.Nonce));
            Assert.All(Headers(end).CountBy(header => header.SessionIndex), session => Assert.InRange(session.Value, 1, 1600));
        });
    }

    [Fact]
    public void Keys_change_in_time_although_the_quickest_tunnel_spoils_handshakes()
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Record = true }).Run(Seconds(115));
        pair.Network.Transmitted += (_, route, bytes) =>
            bytes[^1] ^= (byte)(route.Socket == 0 && bytes[0] != (byte)PacketType.Data ? 1 : 0);

        Assert.Equal(0, pair.Measure(1, Seconds(4)).Lost);
        Assert.Equal(2, Headers(pair.Dialler).DistinctBy(header => header.SessionIndex).Count());
    }

    [Fact]
    public void The_pieces_of_a_last_packet_do_not_take_a_key_past_its_limit()
    {
        var pair = Pair.Connected([Link(100, 1)]);
        var (sessions, now) = (pair.Dialler.Peer.Sessions, pair.Dialler.Node.Now);
        var session = sessions.Current(now)!;
        var packet = new byte[DataHeader.Overhead];
        while (sessions.Current(now) is not null && session.SealedPackets < Session.MaxPackets - 1)
        {
            session.Seal(tunnel: 99, session.SealedPackets, packet);
        }

        pair.Dialler.Send(60_000);
        pair.Run(Seconds(1));

        Assert.InRange(session.SealedPackets, Session.MaxPackets * 0.99, Session.MaxPackets);
        Assert.Equal(1, pair.Listener.Received.Totals.Received);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Traffic_flows_within_a_second_of_a_restart(bool ofDialler)
    {
        var pair = Pair.Connected(Uneven);
        pair.Dialler.Stream(1, Seconds(3));
        pair.Listener.Stream(1, Seconds(3));
        pair.Run(Seconds(2));

        pair.Restart(ofDialler ? pair.Dialler : pair.Listener);
        pair.Run(Seconds(1));

        Assert.Equal(0, pair.Measure(1, Seconds(1)).Lost);
        Assert.Equal(0, pair.Measure(1, Seconds(1), from: pair.Listener).Lost);
        Assert.All([pair.Dialler, pair.Listener], end => Assert.Equal(0, end.Received.Totals.Doubled));
    }

    [Fact]
    public void An_idle_dialler_finds_a_restarted_listener()
    {
        var pair = Pair.Connected(Uneven);
        pair.Restart(pair.Listener);
        pair.Run(Seconds(14));

        Assert.Equal([true, true, true], pair.Listener.Tunnels.Select(tunnel => tunnel.IsUp));
    }

    [Fact]
    public void After_an_hour_without_any_link_the_pair_comes_back_and_every_packet_was_counted()
    {
        var pair = Pair.Connected([Link(10, 10)]);
        pair.Cut(0);
        pair.Run(Seconds(3600));
        pair.Dialler.Stream(5, Seconds(5));
        pair.Run(Seconds(10));
        Assert.Equal(pair.Dialler.Sent, pair.Dialler.Drops[DropReason.NoTunnel]);

        pair.Mend(0);
        Assert.Equal(0, pair.Measure(1, Seconds(2)).Lost);
        Assert.Equal(0, pair.Measure(1, Seconds(2), from: pair.Listener).Lost);
    }

    [Fact]
    public void The_largest_datagram_passes_and_a_larger_one_is_counted()
    {
        var pair = Pair.Connected([Link(100, 1)]);
        var largest = OutboundPacket.MaxSealedLength - DataHeader.Overhead - FrameReader.HeaderLength - Conversation.Length;
        pair.Dialler.Send(largest);
        pair.Dialler.Send(largest + 1);
        pair.Run(Seconds(1));

        Assert.Equal(65_468, largest);
        Assert.Equal((1, 1), (pair.Listener.Received.Totals.Received, pair.Dialler.Drops[DropReason.TooLarge]));
    }

    private static IEnumerable<DataHeader> Headers(End end) =>
        end.Wire.Where(sent => sent.Bytes[0] == (byte)PacketType.Data).Select(sent => DataHeader.Read(sent.Bytes));
}
