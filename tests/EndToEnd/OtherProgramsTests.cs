using System.Text.Json.Nodes;

namespace OverlayRouter.EndToEnd;

/// <summary>Programs that know nothing of OverlayRouter.</summary>
public sealed class OtherProgramsTests : EndToEndTest
{
    [Fact]
    public async Task Socat_talks_both_ways_through_a_forward()
    {
        var target = Ports.Next();
        var server = Bed.Own(new ChildProcess(["socat", "-d", "-d", $"UDP4-LISTEN:{target.Port},bind={target.Address}", "-"]));
        await server.WaitForLineAsync("listening on");
        var pair = new Pair(target);
        await Bed.StartAsync(pair);
        var client = Bed.Own(new ChildProcess(["socat", "-", $"UDP4:{pair.Forward}"]));

        await client.Input.WriteLineAsync("a question");
        await server.WaitForLineAsync("a question");
        await server.Input.WriteLineAsync("an answer");
        await client.WaitForLineAsync("an answer");

        Assert.Equal(["a question"], server.Output);
        Assert.Equal(["an answer"], client.Output);
    }

    [Fact]
    public async Task Irtt_sees_nothing_lost_damaged_or_doubled()
    {
        // With --hmac, irtt discards a damaged packet, which then counts as lost.
        var target = Ports.Next();
        var server = Bed.Own(new ChildProcess(["irtt", "server", "-b", $"{target}", "-i", "0", "--hmac=test"]));
        await server.WaitForLineAsync("ListenerStart");
        var pair = new Pair(target);
        await Bed.StartAsync(pair);

        string[] options = ["-d", "2s", "-i", "10ms", "-l", "1200", "--fill=rand", "--hmac=test", "--wait=2s", "-Q", "-o", "-"];
        var result = JsonNode.Parse(await ChildProcess.RunAsync(["irtt", "client", .. options, $"{pair.Forward}"]))!["stats"]!;

        Assert.InRange((int)result["packets_sent"]!, 1, 201);
        Assert.Equal((int)result["packets_sent"]!, (int)result["packets_received"]!);
        Assert.Equal(0, (int)result["duplicates"]!);
    }

    [Fact]
    public async Task Promtool_accepts_the_metrics_of_both_ends()
    {
        var pair = new Pair(Service.Endpoint);
        var (branch, hub) = await Bed.StartAsync(pair);
        await Client.ExchangeAsync(pair.Forward, Service);

        foreach (var node in new[] { branch, hub })
        {
            await node.WaitForMetricsAsync(scrape => scrape.All("overlay_tunnel_delay_seconds").Any(), "a delay is measured");
            var metrics = await node.ScrapeAsync();

            Assert.NotEmpty(metrics.All("overlay_flow_delay_seconds_bucket"));
            await ChildProcess.RunAsync(["promtool", "check", "metrics"], metrics.Text);
        }
    }
}
