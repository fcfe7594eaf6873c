using OverlayRouter.Control.Policies;

namespace OverlayRouter.Engine.Tests.Routing;

public sealed class PolicyTests
{
    [Theory]
    [InlineData(4, 20, 12, 14)]
    [InlineData(15, 22, 22.5, 35)]
    [InlineData(15, 100, 31, 35)]
    public void Poc_t_holds_its_target_in_both_directions(double megabits, double target, double mean, double tail)
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Target = Ms(target) });
        Assert.All([pair.Dialler, pair.Listener], from =>
        {
            var result = pair.Measure(megabits, Seconds(30), from);
            Assert.InRange(result.Mean!.Value.Milliseconds, 10, mean);
            Assert.InRange(result.Percentile(99)!.Value.Milliseconds, 10, tail);
            Assert.Equal(0, result.Lost);
        });
    }

    [Fact]
    public void A_slack_target_has_no_prices_and_keeps_packets_in_order()
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Target = Ms(100) });
        var result = pair.Measure(15, Seconds(20));

        Assert.Equal([0, 0, 0], pair.Dialler.Flow.Prices);
        Assert.InRange(pair.Listener.Received.Totals.Reordered, 0, result.Sent * 0.02);
    }

    [Fact]
    public void A_target_out_of_reach_drives_prices_to_the_top_and_is_announced_once()
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Target = Ms(15) });
        pair.Dialler.Events.Clear();
        pair.Measure(25, Seconds(20));
        Assert.Equal(16, pair.Dialler.Flow.Prices.Max(), tolerance: 0.5);
        Assert.False(pair.Dialler.Flow.TargetMet);

        pair.Measure(4, Seconds(20));
        Assert.Equal(["missed", "met"], pair.Dialler.Events);
    }

    [Fact]
    public void Budgets_add_up_to_rate_times_target()
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Target = Ms(22) });
        pair.Dialler.Stream(15, Seconds(20));
        pair.Run(Seconds(19));

        Assert.Equal(15e6 / 8 / 1200 * 0.022, pair.Dialler.Flow.Budgets.Sum(), tolerance: 2);
        Assert.True(pair.Dialler.Flow.Budgets[1] > pair.Dialler.Flow.Budgets[2] * 10);
    }

    [Theory]
    [InlineData("weighted", 0.125, 0.25, 0.625)]
    [InlineData("failover", 1.0, 0.0, 0.0)]
    [InlineData("min-rtt", 1.0, 0.0, 0.0)]
    public void A_baseline_splits_light_traffic_as_it_should_in_both_directions(string policy, params double[] shares)
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Policy = PolicyNames.All[policy] });
        Assert.All([pair.Dialler, pair.Listener], from =>
        {
            var sent = pair.Measure(4, Seconds(5), from).Sent;
            Assert.All(
                from.Tunnels.Zip(shares),
                each => Assert.Equal(each.Second, (double)each.First.SentPackets / sent, tolerance: 0.005));
        });
    }

    [Fact]
    public void Failover_follows_the_order_of_the_list_and_not_the_delay()
    {
        var pair = Pair.Connected([Link(10, 50), Link(10, 30), Link(10, 10)], new PairSettings { Policy = PolicyKind.Failover });
        pair.Cut(0);
        pair.Measure(1, Seconds(2));

        Assert.InRange(pair.Measure(1, Seconds(2)).Mean!.Value.Milliseconds, 30, 32);
    }

    [Fact]
    public void The_rule_as_printed_comes_to_obp_where_the_target_binds()
    {
        static double Mean(PolicyKind policy) =>
            Pair.Connected(Uneven, new PairSettings { Policy = policy, Target = Ms(20) })
                .Measure(15, Seconds(40)).Mean!.Value.Milliseconds;

        Assert.InRange(Mean(PolicyKind.Obp), 25, 30);
        Assert.Equal(Mean(PolicyKind.Obp), Mean(PolicyKind.PocTPaper), tolerance: 1.5);
    }
}
