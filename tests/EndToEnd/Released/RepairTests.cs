using OverlayRouter.EndToEnd.Control;
using static OverlayRouter.EndToEnd.Fixture.EmulatedLinks;

namespace OverlayRouter.EndToEnd.Released;

public sealed class RepairTests : ControlTest
{
    public static TheoryData<string> Builds => [.. Build.Available];

    [Theory]
    [MemberData(nameof(Builds))]
    public async Task Repairs_go_only_to_a_peer_that_knows_them_and_status_says_when_it_does_not(string listener)
    {
        var stream = Bed.Own(new TimedStream());
        var pair = new Pair(stream.Target);
        var links = Bed.Own(Start(pair.Listen, Link(milliseconds: 150) with { Loss = 0.2 }));
        pair.Tunnels = [$"remote: '{links.ListenEndpoints[0]}'"];
        Bed.Program = [Build.Named(listener).Router];
        var hub = await Bed.StartAsync(pair.Hub);
        Bed.Program = [Build.Named(Build.Today).Router];
        var branch = await Bed.StartAsync(Edit(pair.Branch, $"delay_target: {pair.DelayTarget}", "deadline: 350ms"));
        await branch.WaitForTunnelsAsync(1);

        stream.Start(pair.Forward);
        await stream.NextAsync(2 * TimedStream.PerSecond);

        var isOld = listener == Build.Release;
        await WaitForStatusAsync(branch, $"misses its deadline: {(isOld ? "the peer is too old" : "needs ")}");
        Assert.Equal(isOld, (await branch.ScrapeAsync()).All("overlay_flow_repair_packets_total").Single() == 0);
        Assert.Equal(0, (await hub.ScrapeAsync()).Drops("malformed"));
    }
}
