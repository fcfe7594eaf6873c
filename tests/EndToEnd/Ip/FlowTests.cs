using OverlayRouter.Tests;

namespace OverlayRouter.EndToEnd.Ip;

public sealed class FlowTests : IpTest
{
    private const string Flows = """
        flows:
          - {name: marked, match: {dscp: ef}}
          - {name: web, match: {protocol: tcp, port: 5004}}
          - {name: voice, match: {protocol: udp, port: 5000-5010}}
          - {name: ping, match: {protocol: [icmp, icmpv6], destination: [10.99.0.1, "fd00:99::1"]}}
        """;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Packets_and_their_fragments_join_the_first_flow_that_matches(bool v6)
    {
        Branch.Configure(Flows);
        await Overlay.StartAsync();
        var sender = await BindAsync(Branch.Host, Branch.Address(v6), 4000);
        var (voice, other) = (await BindAsync(Hub.Host, Hub.Address(v6), 5004), await BindAsync(Hub.Host, Hub.Address(v6), 6000));

        await sender.AssertReachesAsync(voice);
        await sender.AssertReachesAsync(voice, size: 3000);
        await sender.AssertReachesAsync(other, size: 2000);
        await PingAsync(Branch.Host, Hub.Address(v6));
        await PingAsync(Branch.Host, Hub.Address(v6), "-Q", "0xb8");

        await AssertFlowsAsync(new() { ["marked"] = 1, ["web"] = 0, ["voice"] = 1 + 3, ["ping"] = 1, ["default"] = 2 });
    }

    [Fact]
    public async Task Ports_are_found_behind_extension_headers()
    {
        Branch.Configure(Flows);
        await Overlay.StartAsync();
        var voice = await BindAsync(Hub.Host, Hub.V6, 5004);
        byte[] padding = [0, 1, 4, 0, 0, 0, 0];
        var packet = new TestPacket(Branch.V6, Hub.V6) { DestinationPort = 5004, Extensions = [(0, padding), (60, padding)] };

        await InjectAsync(packet.ToBytes());

        Assert.Equal(packet.Payload, await voice.NextAsync());
        await AssertFlowsAsync(new() { ["voice"] = 1, ["default"] = 0 });
    }

    private async Task AssertFlowsAsync(Dictionary<string, int> expected)
    {
        const string Count = "overlay_flow_delay_seconds_count";
        await Branch.Node.WaitForMetricsAsync(scrape => scrape.All(Count).Sum() >= expected.Values.Sum(), "all are reported");
        var scrape = await Branch.Node.ScrapeAsync();
        Assert.All(expected, flow => Assert.Equal(flow.Value, scrape[$$"""{{Count}}{peer="hub",flow="{{flow.Key}}"}"""]));
    }
}
