using OverlayRouter.Lab.Underlay;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Underlay;

public sealed class ImperfectionTests
{
    [Theory]
    [InlineData(0.35, 0.0006, 0.0012)]
    [InlineData(1, 0.018, 0.022)]
    public void Loss_rises_with_the_load(double load, double least, double most)
    {
        var rig = RigOf(Plain with { LoadLoss = 0.02 });

        rig.SendEvery(gap: 1 / load, count: 100_000);

        Assert.InRange(1 - (rig.Arrivals().Length / 100_000.0), least, most);
        Assert.All(rig.Drops, drop => Assert.Equal(LinkDrop.LoadLoss, drop.Reason));
    }

    [Fact]
    public void A_policer_passes_its_burst_and_saves_up_no_more()
    {
        var rig = RigOf(Plain with { PolicerRate = Megabits(1.2), PolicerBurst = new DataSize(4500) });

        rig.Send(0, count: 4);
        rig.Send(1000, count: 4);

        Assert.Equal([11, 12, 13, 1011, 1012, 1013], rig.Arrivals());
        Assert.Equal([(3, LinkDrop.Policed), (7, LinkDrop.Policed)], rig.Drops);
    }

    [Fact]
    public void A_policer_passes_its_rate_and_delays_nothing()
    {
        var rig = RigOf(Plain with { PolicerRate = Megabits(3), PolicerBurst = new DataSize(15_000) });

        rig.SendEvery(gap: 2, count: 2000);

        Assert.InRange(rig.Arrivals().Length, 1008, 1010);
        Assert.Equal(11, rig.Network.Counters(0, Direction.Forward).MeanDelay!.Value.Milliseconds, precision: 3);
    }

    [Fact]
    public void Foreign_traffic_spends_a_policers_tokens()
    {
        var rig = RigOf(Plain with { PolicerRate = Megabits(3), ForeignTraffic = Megabits(6) });

        rig.SendEvery(gap: 7.31, count: 1000);

        Assert.InRange(rig.Arrivals(20_000).Length, 300, 550);
    }

    [Fact]
    public void A_radio_sends_an_intervals_worth_at_each_grant_and_saves_none()
    {
        var rig = RigOf(Plain with { GrantInterval = Ms(3) });

        rig.Send(1, count: 4);
        rig.Send(100, count: 4);
        rig.Send(200, payload: 9972);

        Assert.Equal([13, 13, 13, 16, 112, 112, 112, 115, 217], rig.Arrivals());
    }

    [Fact]
    public void Grants_follow_a_change_of_rate()
    {
        var link = new LinkSettings("link", Plain with { GrantInterval = Ms(4) });
        var rig = new UnderlayRig(link, new LinkChange(Ms(50), 0, new() { Rate = Megabits(6) }));

        rig.Send(99, count: 3);

        Assert.Equal([110, 110, 114], rig.Arrivals());
    }

    [Theory]
    [InlineData(false, 61)]
    [InlineData(true, 36)]
    public void Recorded_delays_add_to_the_delay_and_repeat(bool reorders, double third)
    {
        var rig = RigOf(Plain with { DelayTrace = new DelayTrace([2, 40, 5]), Reorder = reorders });

        rig.SendEvery(gap: 10, count: 3);
        rig.Send(90);

        Assert.Equal(new[] { 13, 61, third, 103 }.Order(), rig.Arrivals());
    }

    [Fact]
    public void Each_direction_has_its_own_buffer_and_trace()
    {
        var back = Plain with { Trace = new LinkTrace([50, 100]), Buffer = BufferSize.Of(new DataSize(3000)) };
        var rig = new UnderlayRig(new LinkSettings("link", Plain, back));

        rig.Send(0, count: 3);
        rig.Send(0, count: 3, direction: Direction.Reverse);

        Assert.Equal([11, 12, 13, 60, 110], rig.Arrivals());
        Assert.Equal([(5, LinkDrop.BufferFull)], rig.Drops);
    }

    [Fact]
    public void A_flapping_link_loses_only_while_it_is_dark()
    {
        var rig = new UnderlayRig(
            new LinkSettings("link", Plain),
            new LinkChange(Ms(250), 0, new() { Blackout = true }) { Every = Ms(600) },
            new LinkChange(Ms(550), 0, new() { Blackout = false }) { Every = Ms(600) });

        rig.SendEvery(gap: 100, count: 12);

        Assert.Equal([11, 111, 211, 611, 711, 811], rig.Arrivals(2000));
    }

    [Fact]
    public void A_limit_holds_the_port_in_use_until_it_is_set_again_or_lifted()
    {
        var limit = new ConditionsPatch { PortRate = Megabits(0.001), PolicerBurst = new DataSize(1500) };
        var rig = new UnderlayRig(
            new LinkSettings("link", Plain),
            new LinkChange(Ms(100), 0, limit),
            new LinkChange(Ms(400), 0, limit),
            new LinkChange(Ms(600), 0, new() { PortRate = default(DataRate) }));

        foreach (var (step, port) in new[] { 1, 1, 2, 1, 2, 1, 2 }.Index())
        {
            rig.Send(100 * step, count: 3, port: port);
        }

        var passed = rig.Arrivals().CountBy(at => (int)at / 100).ToDictionary();
        Assert.Equal([3, 1, 3, 0, 1, 3, 3], Enumerable.Range(0, 7).Select(step => passed.GetValueOrDefault(step)));
        Assert.All(rig.Drops, drop => Assert.Equal(LinkDrop.PortLimit, drop.Reason));
    }

    [Fact]
    public void A_shaped_port_waits_in_a_queue_of_its_own_and_overflows_it()
    {
        var rig = RigOf(Plain with { PortRate = Megabits(0.12), PortBuffer = new DataSize(5000) });

        rig.Send(0, count: 5, port: 1);
        rig.Send(0, count: 1, port: 2);

        Assert.Equal([0, 1, 2, 3], rig.Arrivals().Select(at => (int)at / 100));
        Assert.Equal([LinkDrop.PortLimit, LinkDrop.PortLimit], rig.Drops.Select(drop => drop.Reason));
    }

    private static UnderlayRig RigOf(LinkConditions conditions) => new(new LinkSettings("link", conditions));

    private static DataRate Megabits(double rate) => DataRate.FromMegabitsPerSecond(rate);
}
