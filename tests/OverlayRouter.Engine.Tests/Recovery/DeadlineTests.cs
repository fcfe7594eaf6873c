using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Recovery;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Recovery;

public sealed class DeadlineTests
{
    private static LinkSettings[] Lossy => [Link(20, 10, loss: 0.02), Link(20, 15, loss: 0.02)];

    [Fact]
    public void A_silent_blackout_makes_no_packet_late()
    {
        var pair = Pair.Connected(FastAndSlow, With(Within(150)));
        pair.Network.At(pair.Network.Now + Seconds(3), () => pair.Cut(0));
        var result = pair.Measure(8, Seconds(5));

        Assert.Equal((0, 0), (result.Lost, pair.Listener.Received.Totals.Doubled));
        Assert.InRange(result.Percentile(100)!.Value.Milliseconds, 35, 150);
        Assert.Equal((result.Sent, 0), (Totals(pair).OnTime, Totals(pair).Late));
        Assert.InRange(Totals(pair).Rescued, 1, 100);
    }

    [Theory]
    [InlineData(200, 0.01, 0.1)]
    [InlineData(30, 0.9, 1.005)]
    public void Packets_are_copied_ahead_only_when_a_resend_would_be_too_late(double deadline, double least, double most)
    {
        var pair = Pair.Connected(Lossy, With(Within(deadline, redundancy: 1)));
        var result = pair.Measure(2, Seconds(10));

        Assert.InRange(ExtraPart(pair), least, most);
        Assert.InRange(result.Lost, 0, result.Sent * 0.003);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.05)]
    [InlineData(0.5)]
    public void Extra_bytes_stay_within_the_redundancy_and_the_floor(double redundancy)
    {
        var pair = Pair.Connected(Lossy, With(Within(30, redundancy)));
        pair.Measure(2, Seconds(10));
        var floor = redundancy > 0 ? 13 * RedundancyBudget.Floor / pair.Dialler.Tunnels.Sum(tunnel => tunnel.SentBytes) : 0;

        Assert.InRange(ExtraPart(pair), redundancy * 0.6, redundancy + floor);
    }

    [Fact]
    public void Overload_is_dropped_at_the_source_and_what_is_sent_is_on_time()
    {
        var pair = Pair.Connected(FastAndSlow, With(Within(80)));
        pair.Measure(30, Seconds(2));
        var result = pair.Measure(60, Seconds(3));

        Assert.InRange(result.Percentile(99)!.Value.Milliseconds, 10, 80);
        Assert.InRange(pair.Dialler.Drops[DropReason.Deadline], result.Lost * 0.5, result.Sent);
        Assert.Equal(pair.Dialler.Sent, Totals(pair).OnTime + Totals(pair).Late);
    }

    [Fact]
    public void Packets_that_never_find_a_tunnel_are_late()
    {
        var pair = new Pair([Link(20, 10)], With(Within(150)));
        pair.Cut(0);
        pair.Measure(2, Seconds(2));
        pair.Run(Seconds(3));

        Assert.Equal((pair.Dialler.Sent, pair.Dialler.Sent), (Totals(pair).Late, pair.Dialler.Drops[DropReason.NoTunnel]));
    }

    [Fact]
    public void The_wait_for_a_first_tunnel_counts_towards_the_deadline()
    {
        var pair = new Pair([Link(20, 60)], With(Within(100)));
        pair.Dialler.Send();
        pair.Run(Seconds(2));

        Assert.Empty(pair.Listener.Order);
        Assert.Equal((0, 1, 1), (Totals(pair).OnTime, Totals(pair).Late, pair.Dialler.Drops[DropReason.Deadline]));
    }

    [Fact]
    public void Waiting_for_a_lost_packet_does_not_make_the_next_ones_late()
    {
        var pair = Pair.Connected(Lossy, With(Within(100, redundancy: 0.005) with { IsOrdered = true }));
        var result = pair.Measure(4, Seconds(5));

        Assert.NotEqual(0, result.Lost);
        Assert.InRange(result.Percentile(100)!.Value.Milliseconds, 10, 100);
    }

    [Fact]
    public void A_lost_packet_that_will_not_be_sent_again_is_not_waited_for()
    {
        var pair = Pair.Connected([Link(20, 10, loss: 0.02)], With(Within(200, redundancy: 0) with { IsOrdered = true }));
        var result = pair.Measure(2, Seconds(5));

        Assert.NotEqual(0, result.Lost);
        Assert.InRange(result.Percentile(100)!.Value.Milliseconds, 10, 15);
    }

    [Fact]
    public void A_connection_does_not_wait_for_the_packets_of_the_one_that_had_its_id()
    {
        var pair = Pair.Connected(FastAndSlow, With(Within(200) with { IsOrdered = true }, FlowSettings.Default));
        pair.Dialler.Send(label: new TrafficLabel(Flow: 1));
        pair.Run(Seconds(5));
        pair.Dialler.Send();
        pair.Run(Ms(15));

        Assert.Equal([0, 1], pair.Listener.Order);
    }

    private static DeadlineTotals Totals(Pair pair) => pair.Dialler.Flow.Deadline!.Value;

    private static double ExtraPart(Pair pair) =>
        (double)Totals(pair).ExtraBytes / pair.Dialler.Tunnels.Sum(tunnel => tunnel.SentBytes);
}
