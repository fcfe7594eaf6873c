using CsCheck;
using OverlayRouter.Lab.Underlay;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Underlay;

public sealed class UnderlayNetworkTests
{
    private static readonly Gen<(int Path, Direction Direction, int Payload)> Sends =
        Gen.Select(Gen.Int[0, 1], Gen.Enum<Direction>(), Gen.Int[0, 3000]);

    private static readonly LinkSettings Link = new("link", Plain);

    [Fact]
    public void Packets_queue_behind_those_of_their_own_direction()
    {
        var rig = new UnderlayRig(Link);
        rig.Send(0, count: 3);
        rig.Send(0.5, direction: Direction.Reverse);

        Assert.Equal([11, 11.5, 12, 13], rig.Arrivals());
        Assert.Equal(Instant.Never, rig.Network.NextEvent);
    }

    [Fact]
    public void The_default_buffer_holds_250_ms()
    {
        var rig = new UnderlayRig(Link);
        rig.Send(0, count: 300);

        Assert.Equal(260, rig.Arrivals()[^1]);
        Assert.Equal(50, rig.Network.Counters(0, Direction.Forward).Dropped(LinkDrop.BufferFull));
    }

    [Fact]
    public void A_change_of_rate_affects_packets_already_queued()
    {
        var rig = new UnderlayRig(Link, new LinkChange(Ms(1.5), 0, new() { Rate = DataRate.FromMegabitsPerSecond(3) }));
        rig.Send(0, count: 3);

        Assert.Equal([11, 13.5, 17.5], rig.Arrivals());
    }

    [Fact]
    public void A_repeating_one_way_blackout_spares_the_other_direction()
    {
        var cut = new LinkChange(Ms(100), 0, new() { Blackout = true }) { Direction = Direction.Forward, Every = Ms(200) };
        var rig = new UnderlayRig(Link, cut, cut with { At = Ms(200), Patch = new() { Blackout = false } });
        rig.Send(50);
        rig.Send(150);
        rig.Send(160, direction: Direction.Reverse);
        rig.Send(250);
        rig.Send(350);

        Assert.Equal([61, 171, 261], rig.Arrivals());
        Assert.Equal([(1, LinkDrop.Blackout), (4, LinkDrop.Blackout)], rig.Drops);
    }

    [Fact]
    public void Paths_contend_for_a_shared_link_and_return_in_the_opposite_order()
    {
        var rig = new UnderlayRig(new UnderlaySettings([Link, Link, Link], [[0, 2], [1, 2]]));
        rig.Send(0, path: 0);
        rig.Send(0, path: 1);
        rig.Send(100, path: 0, direction: Direction.Reverse);
        rig.Network.Change(Instant.Zero + Ms(105), 2, new() { Blackout = true });

        Assert.Equal([22, 23, 122], rig.Arrivals());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Jitter_reorders_only_on_request(bool reorder)
    {
        var rig = new UnderlayRig(new LinkSettings("link", Plain with { Jitter = Ms(8), Reorder = reorder }));
        rig.SendEvery(2, 1000);

        var delays = rig.Arrivals().Zip(rig.Deliveries, (at, delivery) => at - (2 * delivery.Packet));
        Assert.All(delays, delay => Assert.InRange(delay, 11, 19));
        Assert.Equal(reorder, !rig.Deliveries.Select(delivery => delivery.Packet).SequenceEqual(Enumerable.Range(0, 1000)));
    }

    [Theory]
    [InlineData(0.05, 0, 1.05)]
    [InlineData(0, 0.05, 8)]
    public void Loss_has_the_stated_share_and_length_of_burst(double loss, double burstLoss, double meanRun)
    {
        var rig = new UnderlayRig(new LinkSettings("link", Plain with { Loss = loss, BurstLoss = burstLoss, BurstLength = 8 }));
        rig.SendEvery(2, 200_000);
        rig.Arrivals();

        var runs = 1 + rig.Drops.Zip(rig.Drops.Skip(1)).Count(pair => pair.Second.Packet != pair.First.Packet + 1);
        Assert.InRange(rig.Drops.Count / 200_000.0, 0.045, 0.055);
        Assert.InRange((double)rig.Drops.Count / runs, 0.9 * meanRun, 1.1 * meanRun);
    }

    [Fact]
    public void Foreign_traffic_causes_the_wait_of_an_MD1_queue()
    {
        var rig = new UnderlayRig(new LinkSettings("link", Plain with { ForeignTraffic = DataRate.FromMegabitsPerSecond(6) }));
        rig.SendEvery(100, 5000);

        // At half load, the Pollaczek-Khinchine formula gives half a service time.
        Assert.InRange(rig.Arrivals(500_100).Select((at, packet) => at - (100 * packet) - 11).Average(), 0.45, 0.55);
    }

    [Fact]
    public void A_trace_shares_spans_wastes_and_repeats_its_opportunities()
    {
        var rig = new UnderlayRig(Link with { Trace = new LinkTrace([2, 5, 5, 20]) });
        rig.Send(0, count: 3, payload: 572);
        rig.Send(6);
        rig.Send(40, count: 2);
        rig.Send(100, direction: Direction.Reverse);

        Assert.Equal([12, 12, 15, 30, 50, 52, 111], rig.Arrivals());
    }

    [Fact]
    public void A_driver_that_follows_NextEvent_is_never_late_and_sees_what_a_lazy_one_sees()
    {
        var rough = Plain with { Jitter = Ms(5), Reorder = true, Loss = 0.1, ForeignTraffic = DataRate.FromMegabitsPerSecond(4) };
        Gen.Select(Gen.Int, Sends.Array[1, 100]).Sample((seed, sends) =>
        {
            var settings = new UnderlaySettings([new("rough", rough), Link], [[0], [0, 1]])
            {
                Seed = seed,
                Timeline = [new LinkChange(Ms(20), 0, new() { Delay = Ms(1), Rate = DataRate.FromMegabitsPerSecond(40) })],
            };
            UnderlayRig lazy = new(settings), punctual = new(settings);
            foreach (var (path, direction, payload) in sends)
            {
                lazy.Send(0, 1, path, direction, payload);
                punctual.Send(0, 1, path, direction, payload);
            }

            for (var now = Instant.Zero; now < Instant.Zero + Ms(500); now = punctual.Network.NextEvent)
            {
                punctual.Network.Advance(now, delivery => punctual.Deliveries.Add(delivery with { At = now }));
            }

            Assert.Equal(sends.Length, lazy.Arrivals(500).Length + lazy.Drops.Count);
            Assert.Equal(lazy.Deliveries, punctual.Deliveries);
        });
    }
}
