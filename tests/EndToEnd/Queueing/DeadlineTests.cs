using System.Text.Json.Nodes;
using OverlayRouter.EndToEnd.Control;
using static OverlayRouter.EndToEnd.Fixture.EmulatedLinks;

namespace OverlayRouter.EndToEnd.Queueing;

/// <summary>What a node says of a stream with a deadline, over one link that is lossy and too long for a resend.</summary>
public sealed class DeadlineTests : ControlTest
{
    private const int LinkMilliseconds = 150;

    private readonly TimedStream _stream;
    private readonly Pair _pair;

    public DeadlineTests()
    {
        _stream = Bed.Own(new TimedStream());
        _pair = new Pair(_stream.Target);
        var links = Bed.Own(Start(_pair.Listen, Link(LinkMilliseconds) with { Loss = 0.1 }));
        _pair.Tunnels = [$"remote: '{links.ListenEndpoints[0]}'"];
    }

    [Fact]
    public async Task Reloads_that_follow_the_advice_bring_repairs_and_end_it()
    {
        var branch = await StartAsync("deadline: 50ms, redundancy: 0%");

        var slow = await WaitForAdviceAsync(branch, "too_slow");
        Assert.InRange((double)slow["advice"]!["quickest_delay_seconds"]! * 1000, LinkMilliseconds - 10, LinkMilliseconds * 2);
        await WaitForStatusAsync(branch, "hub: flow app misses its deadline: the quickest tunnel takes ");

        Assert.Equal("changed flow app", await ReloadAsync(branch, With("deadline: 350ms, redundancy: 0%")));
        await _stream.NextAsync(TimedStream.PerSecond);
        var lossy = await WaitForAdviceAsync(branch, "more_redundancy");
        Assert.InRange((double)lossy["advice"]!["redundancy_ratio"]!, 0.05, 1);
        Assert.Equal((0, 0), ((int)lossy["repair_packets"]!, (int)lossy["restored_packets"]!));

        Assert.Equal("changed flow app", await ReloadAsync(branch, With("deadline: 350ms, redundancy: 200%")));
        await branch.WaitForMetricsAsync(scrape => Count(scrape, "restored") >= 20, "packets are restored");
        var trips = await _stream.NextAsync(3 * TimedStream.PerSecond);
        var (mended, metrics) = (await WaitForAdviceAsync(branch, code: null), await branch.ScrapeAsync());
        Assert.InRange(trips.Count(trip => trip.Delay is null), 0, trips.Count * 0.03);
        Assert.InRange((int)mended["restored_packets"]!, 20, Count(metrics, "restored"));
        Assert.InRange((int)mended["repair_packets"]!, (int)mended["restored_packets"]!, Count(metrics, "repair"));
        Assert.InRange((int)mended["late_packets"]!, 1, Count(metrics, "late"));
    }

    private static double Count(Scrape scrape, string packets) => scrape.All($"overlay_flow_{packets}_packets_total").Single();

    private static async Task<JsonNode> WaitForAdviceAsync(NodeProcess node, string? code)
    {
        JsonNode deadline = null!;
        await Wait.UntilAsync(
            async () =>
            {
                deadline = (await StatusAsync(node))["peers"]![0]!["flows"]![0]!["deadline"]!;
                return (string?)deadline["advice"]?["code"] == code;
            },
            $"the advice is '{code}'");
        return deadline;
    }

    private NodeFile With(string keys) => Edit(_pair.Branch, $"delay_target: {_pair.DelayTarget}", keys);

    private async Task<NodeProcess> StartAsync(string keys)
    {
        await Bed.StartAsync(_pair.Hub);
        var branch = await Bed.StartAsync(With(keys));
        await branch.WaitForTunnelsAsync(1);
        _stream.Start(_pair.Forward);
        return branch;
    }
}
