using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Tunnels;

public sealed class ThrottledPortTests
{
    // At the throttled rate, the queues take 48 ms, 1 s and 8 s. A port with none is policed.
    private static readonly int[] QueueBytes = [0, 3000, 64_000, 500_000];

    private int _tries;

    public static TheoryData<int> Queues => [.. QueueBytes];

    public static MatrixTheoryData<int, bool, bool> Streams => new(QueueBytes, [true, false], [true, false]);

    [Theory]
    [MemberData(nameof(Streams))]
    public void A_stream_is_whole_again_within_15_s(int queueBytes, bool isFromDialler, bool hasCarriedIt)
    {
        var pair = Connect([Link(20, 20)]);
        var from = isFromDialler ? pair.Dialler : pair.Listener;
        pair.Measure(hasCarriedIt ? 4 : 0.1, Seconds(3), from);
        pair.Change(0, Throttle(queueBytes));

        from.Stream(4, Seconds(15));
        var after = pair.Run(Seconds(15)).Measure(4, Seconds(3), from);

        Assert.Equal((1, 0), (_tries, after.Lost));
        Assert.InRange(after.Percentile(99)!.Value.Milliseconds, 20, 25);
    }

    [Theory]
    [MemberData(nameof(Queues))]
    public void A_throttled_tunnel_gets_a_fresh_port_although_another_has_taken_its_traffic(int queueBytes)
    {
        var pair = Connect([Link(20, 10), Link(20, 60)]);
        pair.Measure(4, Seconds(3));
        pair.Change(0, Throttle(queueBytes));
        pair.Measure(4, Seconds(20));
        var before = pair.Dialler.Tunnels[0].SentPackets;

        var after = pair.Measure(4, Seconds(3));

        Assert.InRange(pair.Dialler.Tunnels[0].SentPackets - before, after.Sent * 0.9, after.Sent);
    }

    [Fact]
    public void A_link_that_is_just_slow_is_tried_ever_more_seldom()
    {
        var pair = Connect([Link(1, 20)]);

        pair.Measure(4, Seconds(200));

        Assert.Equal(3, _tries);
    }

    [Theory]
    [InlineData(4, 0.05)]
    [InlineData(8, 0)]
    public void Loss_a_full_link_or_less_traffic_is_no_reason(double megabits, double loss)
    {
        var pair = Connect([Link(5, 20, loss)]);

        pair.Measure(megabits, Seconds(8));
        pair.Measure(0.1, Seconds(10));

        Assert.Equal(0, _tries);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_try_loses_nothing_whether_or_not_the_fresh_port_works(bool works)
    {
        var pair = Connect([Link(20, 20)], With(Within(500, redundancy: 0)));
        var (tunnel, path) = (pair.Dialler.Peer.Tunnels.All[0], pair.Network.Paths[0]);
        path.BlocksFreshPorts = !works;
        pair.Network.At(pair.Network.Now + Seconds(1), () => tunnel.Trial!.StartIfAllowed(pair.Dialler.Node.Now));

        pair.Listener.Stream(4, Seconds(5));
        pair.Measure(4, Seconds(5));

        Assert.Equal((1, works, null), (_tries, tunnel.Endpoint != path.ToListener, tunnel.Trial!.Candidate));
        Assert.Equal(works, pair.Listener.Tunnels[0].Endpoint != path.ToDialler);
        Assert.Equal((pair.Dialler.Sent, pair.Listener.Sent), (pair.Listener.Order.Count, pair.Dialler.Order.Count));
    }

    private static ConditionsPatch Throttle(int queueBytes) =>
        new() { PortRate = DataRate.FromMegabitsPerSecond(0.5), PortBuffer = new DataSize(queueBytes) };

    private Pair Connect(LinkSettings[] links, PairSettings? settings = null)
    {
        var pair = Pair.Connected(links, settings);
        pair.Dialler.Peer.Tunnels.All[0].Trial = new PortTrial(() =>
        {
            _tries++;
            return pair.Network.Paths[0].OpenFreshPort();
        });
        return pair;
    }
}
