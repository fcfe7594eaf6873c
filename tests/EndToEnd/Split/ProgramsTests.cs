using System.Text.Json.Nodes;

namespace OverlayRouter.EndToEnd.Split;

/// <summary>Programs that know nothing of OverlayRouter, through nodes that have only the unit's capability.</summary>
public sealed class ProgramsTests : SplitTest
{
    [Fact]
    public async Task Iperf3_runs_several_connections_in_both_directions()
    {
        Bed.Program = ["setpriv", "--bounding-set=-all,+net_admin", "--inh-caps=-all", NodeProcess.Binary];
        await StartAsync();
        await Bed.Spawn(Hub.Host, "iperf3", "--server", "--forceflush").WaitForLineAsync("listening");

        var result = JsonNode.Parse(await Branch.Host.RunAsync($"iperf3 -c {Hub.V6} -t 1 -P 3 -b 20M --bidir -J".Split(' ')))!;

        Assert.Null(result["error"]);
        Assert.InRange((long)result["end"]!["sum_received"]!["bytes"]!, 1, long.MaxValue);
        Assert.InRange((long)result["end"]!["sum_received_bidir_reverse"]!["bytes"]!, 1, long.MaxValue);
        await AssertCountsAsync(Branch, split: 7);
    }
}
