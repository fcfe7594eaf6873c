using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Routing;

public sealed class EstimateTests
{
    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(5, 0, 100e-6)]
    [InlineData(0, 5, -100e-6)]
    public void Delays_and_round_trips_are_true_whatever_the_clocks(double diallerHours, double listenerHours, double drift)
    {
        var pair = Pair.Connected(Uneven, Clocks(diallerHours, listenerHours, drift));
        pair.Dialler.Stream(0.5, Seconds(700));
        for (var checks = 0; checks < 100; checks++)
        {
            pair.Run(Seconds(9));
            foreach (var (tunnel, truth) in pair.Dialler.Tunnels.Concat(pair.Listener.Tunnels).Zip([10, 30, 60, 10, 30, 60]))
            {
                Assert.InRange(tunnel.Delay!.Value.Milliseconds, truth - 2, truth + 2);
                Assert.InRange(tunnel.RoundTrip!.Value.Milliseconds, (2 * truth) - 2, (2 * truth) + 2);
            }
        }
    }

    [Theory]
    [InlineData(5, 0, 100e-6)]
    [InlineData(0, 5, -100e-6)]
    public void Clocks_hours_apart_and_drifting_change_nothing_for_the_traffic(
        double diallerHours, double listenerHours, double drift)
    {
        var perfect = Pair.Connected(Uneven, Clocks(0, 0, 0)).Measure(15, Seconds(60));
        var skewed = Pair.Connected(Uneven, Clocks(diallerHours, listenerHours, drift)).Measure(15, Seconds(60));

        Assert.Equal(perfect.Mean!.Value.Milliseconds, skewed.Mean!.Value.Milliseconds, tolerance: 0.2);
        Assert.Equal(perfect.Percentile(99)!.Value.Milliseconds, skewed.Percentile(99)!.Value.Milliseconds, tolerance: 0.5);
        Assert.Equal(0, skewed.Lost);
    }

    [Theory]
    [InlineData(100e-6)]
    [InlineData(-100e-6)]
    public void A_queue_that_stands_for_minutes_is_neither_taken_for_offset_nor_hides_drift(double drift)
    {
        var pair = Pair.Connected([Link(2, 10)], Clocks(0, 1, drift) with { Policy = PolicyKind.Failover });
        pair.Dialler.Stream(3, Seconds(601));
        pair.Run(Seconds(600));

        Assert.InRange(pair.Dialler.Tunnels[0].Delay!.Value.Milliseconds, 245, 262);
    }

    [Fact]
    public void Drift_is_followed_again_after_the_route_has_grown_longer()
    {
        var pair = Pair.Connected([Link(10, 10)], Clocks(0, 1, 100e-6));
        pair.Change(0, new ConditionsPatch { Delay = Ms(50) });
        pair.Measure(0.1, Seconds(300));

        Assert.InRange(pair.Dialler.Tunnels[0].Delay!.Value.Milliseconds, 49, 52);
    }

    [Fact]
    public void Capacity_is_learned_from_the_traffic()
    {
        var pair = Pair.Connected(Uneven);
        pair.Measure(50, Seconds(3));

        Assert.All(
            pair.Dialler.Tunnels.Zip([10, 20, 50]),
            link => Assert.Equal(link.Second, link.First.Capacity!.Value.MegabitsPerSecond, tolerance: link.Second * 0.1));
    }

    [Fact]
    public void A_tunnel_is_left_during_a_foreign_flood_and_taken_back_after_it()
    {
        var pair = Pair.Connected(Uneven, new PairSettings { Target = Ms(22) });
        pair.Dialler.Stream(15, Seconds(3));
        pair.Run(Seconds(3));
        pair.Change(0, new ConditionsPatch { ForeignTraffic = DataRate.FromMegabitsPerSecond(15) });
        Assert.InRange(pair.Measure(15, Seconds(7)).Percentile(99)!.Value.Milliseconds, 30, 62);
        pair.Change(0, new ConditionsPatch { ForeignTraffic = new DataRate(0) });

        Assert.InRange(pair.Measure(15, Seconds(6)).Mean!.Value.Milliseconds, 20, 23.5);
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.3)]
    public void Loss_is_counted_and_never_stays_in_flight(double loss)
    {
        var pair = new Pair([Link(10, 10, loss), Link(20, 30, loss)], With(SentOnce)).Run(Seconds(30));
        var result = pair.Measure(15, Seconds(10));

        Assert.All(pair.Dialler.Tunnels, tunnel => Assert.Equal(0, tunnel.InFlight));
        Assert.Equal(result.Lost, pair.Dialler.Tunnels.Sum(tunnel => tunnel.LostPackets), tolerance: 1 + (result.Lost * 0.03));
    }

    [Fact]
    public void Lost_reports_are_not_taken_for_lost_packets()
    {
        var pair = Pair.Connected([Link(20, 10)]);
        pair.Change(0, new ConditionsPatch { Loss = 0.6 }, Direction.Reverse);
        pair.Measure(10, Seconds(10));

        Assert.Equal((0, 0), (pair.Dialler.Tunnels[0].InFlight, pair.Dialler.Tunnels[0].LostPackets));
    }

    private static PairSettings Clocks(double diallerHours, double listenerHours, double drift) => new()
    {
        Target = Ms(22),
        DiallerClock = new VirtualClock(Seconds(diallerHours * 3600)),
        ListenerClock = new VirtualClock(Seconds(listenerHours * 3600), drift),
    };
}
