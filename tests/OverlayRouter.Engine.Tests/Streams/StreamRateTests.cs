using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Streams;

public sealed class StreamRateTests
{
    private static readonly Dictionary<string, LinkSettings[]> Links = new()
    {
        ["long"] = [Link(50, 150, loss: 0.005)],
        ["lossy"] = [Link(50, 15, loss: 0.01), Link(50, 30, loss: 0.01)],
        ["slow is wide"] = [Link(5, 5), Link(60, 60)],
        ["uneven"] = Uneven,
    };

    [Theory]
    [InlineData("long", 43)]
    [InlineData("lossy", 89)]
    [InlineData("slow is wide", 57)]
    [InlineData("uneven", 72)]
    public void A_stream_fills_its_links_from_the_first_second(string links, double megabits)
    {
        var pair = Pair.Connected(Links[links]);
        var servers = Application.Serve(pair, 0);
        Application.Open(pair, long.MaxValue);
        pair.Run(Seconds(1));
        var before = servers[0].Read;
        pair.Run(Seconds(8));

        Assert.InRange((servers[0].Read - before) * 1e-6, megabits, 100);
    }

    [Theory]
    [InlineData(3_000_000, 500)]
    [InlineData(50_000, 90)]
    public void A_page_needs_no_slow_start(int bytes, double milliseconds)
    {
        var (pair, times) = (Pair.Connected(Uneven), new List<double>());
        Application.Serve(pair, bytes, answers: true);
        for (var i = 0; i < 5; i++)
        {
            var start = pair.Network.Now;
            var stream = pair.Dialler.Peer.OpenStream(pair.Dialler.Node.Now, new(new ServiceId(1)), flow: 0);
            var client = new Application(pair, pair.Dialler, stream, bytes: 100) { Connects = true };
            pair.Run(Seconds(3));
            times.Add((client.DrainedAt!.Value - start).Milliseconds);
        }

        Assert.InRange(times.Order().ElementAt(2), 40, milliseconds);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(200)]
    public void Streams_share_the_links_evenly_and_do_not_disturb_a_call(int count)
    {
        var call = new FlowSettings("call", FlowMatch.Everything, Ms(25));
        var pair = Pair.Connected(Uneven, With(call, FlowSettings.Default));
        var servers = Application.Serve(pair, 0);
        for (var i = 0; i < count; i++)
        {
            Application.Open(pair, long.MaxValue, flow: 1);
        }

        pair.Run(Seconds(2));
        var before = servers.Select(server => server.Read).ToList();
        var result = pair.Measure(0.5, Seconds(4.5));
        var megabits = servers.Zip(before, (server, earlier) => (server.Read - earlier) * 8e-6 / 6).ToList();

        Assert.Equal(0, result.Lost);
        Assert.InRange(result.Percentile(99)!.Value.Milliseconds, 10, 21);
        Assert.InRange(megabits.Sum(), 70, 80);
        Assert.InRange(megabits.Min(), megabits.Average() / 2, 80);
    }

    [Theory]
    [InlineData("min-rtt")]
    [InlineData("failover")]
    [InlineData("weighted")]
    public void A_policy_that_holds_nothing_in_the_node_does_not_overflow_the_link(string policy)
    {
        var pair = Pair.Connected([Link(20, 10), Link(20, 20)], new() { Policy = PolicyNames.All[policy] });
        var servers = Application.Serve(pair, 0);
        Application.Open(pair, long.MaxValue);
        pair.Run(Seconds(5));

        Assert.InRange(servers[0].Read * 8e-6 / 5, 17, 40);
        Assert.Equal(0, pair.Dialler.Tunnels.Sum(tunnel => tunnel.LostPackets));
    }
}
