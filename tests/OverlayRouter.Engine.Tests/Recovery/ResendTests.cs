using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Receive;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Recovery;

public sealed class ResendTests
{
    private static readonly TrafficLabel Tcp = new(0, 1, IsTcp: true);

    private static LinkSettings[] Lossy => [Link(20, 10, loss: 0.03), Link(20, 25, loss: 0.03)];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_stream_arrives_whole_once_and_in_order(bool isQuic)
    {
        var pair = Pair.Connected(Lossy);

        pair.Dialler.Stream(25, Seconds(3), isQuic ? new TrafficLabel(0, 1) { IsQuic = true } : Tcp);
        pair.Run(Seconds(6));

        Assert.Equal(pair.Dialler.Sent - pair.Dialler.Drops[DropReason.Congestion], pair.Listener.Order.Count);
        Assert.Equal(pair.Listener.Order.Distinct().Order(), pair.Listener.Order);
        Assert.InRange(pair.Dialler.Flow.Resent / (double)pair.Dialler.Sent, 0.02, 0.05);
        Assert.Equal((0, 0), (pair.Dialler.StoredBytes, pair.Listener.StoredBytes));
    }

    [Fact]
    public void One_connections_loss_holds_up_no_other()
    {
        var pair = Pair.Connected([Link(20, 10)]);
        pair.Measure(1, Seconds(1));
        var first = pair.Dialler.Sent;

        pair.Cut(0, Direction.Forward);
        pair.Dialler.Send(label: Tcp);
        pair.Mend(0);
        pair.Dialler.Send(label: Tcp);
        pair.Dialler.Send(label: Tcp with { Connection = 2 });
        pair.Run(Seconds(1));

        Assert.Equal([first + 2, first, first + 1], pair.Listener.Order[^3..]);
    }

    [Theory]
    [InlineData(150, true)]
    [InlineData(25, false)]
    public void A_datagram_is_resent_only_if_it_can_meet_its_target(double target, bool isResent)
    {
        var pair = Pair.Connected([Link(20, 15, loss: 0.03)], new PairSettings { Target = Ms(target) });

        var result = pair.Measure(4, Seconds(5));

        Assert.Equal(isResent, pair.Dialler.Flow.Resent > 0);
        Assert.InRange(result.Loss, isResent ? 0 : 0.02, isResent ? 0.001 : 0.04);
        Assert.InRange(result.Percentile(100)!.Value.Milliseconds, 15, target);
        Assert.Equal(0, pair.Listener.Received.Totals.Doubled);
    }

    [Theory]
    [InlineData("flow")]
    [InlineData("peer")]
    [InlineData("policy")]
    public void Nothing_is_resent_against_the_flow_to_an_earlier_release_or_under_a_baseline(string reason)
    {
        var pair = Pair.Connected(Lossy, reason switch
        {
            "flow" => With(SentOnce),
            "peer" => new PairSettings { Listener = settings => settings with { Features = Features.Fragments } },
            _ => new PairSettings { Policy = PolicyKind.MinRtt },
        });

        Assert.InRange(pair.Measure(4, Seconds(5)).Loss, 0.02, 0.04);
        Assert.Equal(0, pair.Dialler.Flow.Resent);
    }

    [Fact]
    public void A_dead_link_costs_a_stream_one_short_wait_and_no_packet()
    {
        var pair = Pair.Connected(FastAndSlow);
        pair.Network.At(pair.Network.Now + Seconds(2), () => pair.Cut(0));

        pair.Dialler.Stream(8, Seconds(4), Tcp);
        pair.Run(Seconds(6));

        Assert.Equal(Enumerable.Range(0, pair.Dialler.Sent), pair.Listener.Order);
        Assert.InRange(pair.Listener.Received.Sample(0, pair.Dialler.Sent).Percentile(100)!.Value.Milliseconds, 35, 150);
    }

    [Fact]
    public void The_nodes_own_drops_still_reach_a_stream()
    {
        var pair = Pair.Connected([Link(10, 10, loss: 0.01)]);

        pair.Dialler.Stream(11, Seconds(4), Tcp);
        pair.Run(Seconds(7));

        Assert.NotEqual(0, pair.Dialler.Drops[DropReason.Congestion]);
        Assert.Equal(pair.Dialler.Sent - pair.Dialler.Dropped, pair.Listener.Order.Count);
    }

    [Fact]
    public void What_is_kept_for_a_peer_that_has_fallen_silent_is_given_up()
    {
        var pair = Pair.Connected([Link(20, 10)]);
        pair.Cut(0);

        pair.Dialler.Stream(8, Ms(500), Tcp);

        Assert.NotEqual(0, pair.Run(Ms(600)).Dialler.StoredBytes);
        Assert.Equal(0, pair.Run(Seconds(2)).Dialler.StoredBytes);
    }

    [Fact]
    public void A_resend_that_many_thousands_have_overtaken_is_still_delivered_once()
    {
        var connection = new InboundConnection(0);
        var first = connection.Extend(Instant.Zero, 0);
        connection.Pass(first - 1);
        Assert.True(connection.IsFirstCopy(first + 20_000));

        Assert.True(connection.IsFirstCopy(first + 1));
        connection.Hold(first + 1, new StoredPacket(1), stepOnTunnel: 0);

        Assert.False(connection.IsFirstCopy(first + 1));
        Assert.True(connection.IsFirstCopy(first));
        connection.Pass(first);
        Assert.False(connection.IsFirstCopy(first));
    }
}
