namespace OverlayRouter.EndToEnd.Networks;

/// <summary>A direct link of 60 ms, and a way of 10 ms through a relay. <c>tests/bench recovery</c> times the same.</summary>
public sealed class DetourTests : NetworkTest
{
    private readonly MeshNode _branch = new("branch", "flows: [{name: default, delay_target: 40ms}]");
    private readonly MeshNode _relay = new("paris", "relay: true");
    private readonly MeshNode _hub = new("hub");

    [Fact]
    public async Task Traffic_takes_the_quick_way_and_outlives_the_relay()
    {
        var stream = Bed.Own(new TimedStream());
        _branch.Dial(_relay, Delayed(_relay, milliseconds: 5));
        _relay.Dial(_hub, Delayed(_hub, milliseconds: 5));
        _branch.Dial(_hub, Delayed(_hub, milliseconds: 60), _relay.Detour);
        var forward = _branch.Forward(_hub, stream.Target);
        await StartAsync(_hub, _relay, _branch);
        stream.Start(forward);
        await AssertRelayCarriesMostAsync(stream);

        await _relay.Process.StopAsync("KILL");
        await _branch.Process.WaitForTunnelsAsync(1);

        // A busy machine only adds delay, so this holds on any.
        Assert.All(await stream.NextAsync(50), trip => Assert.True(trip.Delay?.TotalMilliseconds >= 60, $"{trip}"));

        await StartAsync(_relay);
        await AssertRelayCarriesMostAsync(stream);
    }

    private async Task AssertRelayCarriesMostAsync(TimedStream stream)
    {
        await _branch.Process.WaitForTunnelsAsync(3);
        var before = await _branch.Process.ScrapeAsync();
        var trips = await stream.NextAsync(3 * TimedStream.PerSecond);
        var after = await _branch.Process.ScrapeAsync();

        Assert.InRange(Sent("direct"), 0, Sent("detour") / 2);
        Assert.InRange(trips.Count(trip => trip.Delay is not null), Sent("direct") + 1, trips.Count);

        double Sent(string tunnel)
        {
            var series = $$"""overlay_tunnel_sent_packets_total{peer="hub",tunnel="{{tunnel}}"}""";
            return after[series] - before[series];
        }
    }
}
