using OverlayRouter.EndToEnd.Control;
using OverlayRouter.Lab.Underlay;
using static OverlayRouter.EndToEnd.Fixture.EmulatedLinks;

namespace OverlayRouter.EndToEnd.Faults;

public sealed class ThrottledPortTests : ControlTest
{
    [Fact]
    public async Task A_tunnel_leaves_a_throttled_port_and_carries_its_stream_again()
    {
        var pair = new Pair(Service.Endpoint);
        var links = Bed.Own(Start(pair.Listen, Link(milliseconds: 20, megabitsPerSecond: 20)));
        pair.Tunnels = [$"remote: '{links.ListenEndpoints[0]}'"];
        var (hub, branch) = (await Bed.StartAsync(pair.Hub), await Bed.StartAsync(pair.Branch));
        await Task.WhenAll(branch.WaitForTunnelsAsync(1), hub.WaitForTunnelsAsync(1));
        var first = await RemoteAsync();

        links.Change(0, new ConditionsPatch { PortRate = DataRate.FromMegabitsPerSecond(0.5) });
        using var ticks = new PeriodicTimer(TimeSpan.FromMilliseconds(25));
        var stream = Task.Run(StreamAsync, TestContext.Current.CancellationToken);
        await Wait.UntilAsync(async () => await RemoteAsync() != first, "the hub sends to another port");
        await SentAsync(400);
        var before = Missing(await branch.ScrapeAsync());
        await SentAsync(1600);

        // The old port let one packet in eight through.
        Assert.InRange(Missing(await branch.ScrapeAsync()) - before, 0, 160);
        ticks.Dispose();
        await stream;

        async Task<string?> RemoteAsync() => (string?)(await StatusAsync(hub))["peers"]![0]!["tunnels"]![0]!["remote"];

        async Task SentAsync(int packets)
        {
            var wanted = Sent(await branch.ScrapeAsync()) + packets;
            await branch.WaitForMetricsAsync(scrape => Sent(scrape) >= wanted, $"{packets} more packets have left");
        }

        // About 4 Mbit/s.
        async Task StreamAsync()
        {
            while (await ticks.WaitForNextTickAsync())
            {
                for (var count = 0; count < 10; count++)
                {
                    Client.Send(new byte[1200], pair.Forward);
                }
            }
        }
    }

    private static double Sent(Scrape scrape) => scrape.All("overlay_tunnel_sent_packets_total").Single();

    private static double Missing(Scrape scrape) =>
        scrape.All("overlay_tunnel_lost_packets_total").Single() + scrape.All("overlay_dropped_packets_total").Sum();
}
