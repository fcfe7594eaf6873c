using System.Text.Json.Nodes;

namespace OverlayRouter.EndToEnd.Streams;

/// <summary>Programs that know nothing of OverlayRouter, through nodes without privileges.</summary>
public sealed class TcpProgramsTests : EndToEndTest
{
    [Fact]
    public async Task Curl_reads_the_far_nodes_metrics_which_count_its_connection()
    {
        var http = Ports.Next();
        var pair = new Pair(http) { Keys = ", protocol: tcp" };
        await Bed.DropPrivilegesAsync();
        await Bed.StartAsync(pair.Hub with { Http = http });
        await Bed.StartAsync(pair.Branch);

        var page = await ChildProcess.RunAsync(["curl", "-fsS", "--noproxy", "*", $"http://{pair.Forward}/metrics"]);

        Assert.Equal(1, new Scrape(page)["""overlay_streams_open{peer="branch"}"""]);
        Assert.Single(new Scrape(page).All("overlay_streams_open"));
    }

    [Fact]
    public async Task Iperf3_runs_several_connections_in_both_directions()
    {
        var target = Ports.Next();
        var server = Bed.Own(new ChildProcess(["iperf3", "-s", "-B", "127.0.0.1", "-p", $"{target.Port}", "--forceflush"]));
        await server.WaitForLineAsync("listening");
        var pair = new Pair(target) { Keys = ", protocol: tcp" };
        await Bed.DropPrivilegesAsync();
        await Bed.StartAsync(pair);

        string[] options = ["-p", $"{pair.Forward.Port}", "-t", "1", "-P", "3", "-b", "20M", "--bidir", "-J"];
        var result = JsonNode.Parse(await ChildProcess.RunAsync(["iperf3", "-c", "127.0.0.1", .. options]))!;

        Assert.Null(result["error"]);
        Assert.InRange((long)result["end"]!["sum_received"]!["bytes"]!, 1, long.MaxValue);
        Assert.InRange((long)result["end"]!["sum_received_bidir_reverse"]!["bytes"]!, 1, long.MaxValue);
    }
}
