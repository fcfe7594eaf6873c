using OverlayRouter.Cli.Operate;
using OverlayRouter.Node.Status;
using OverlayRouter.Tests;
using Spectre.Console;

namespace OverlayRouter.Cli.Tests.Operate;

public sealed class OperateTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("name: hub\ncontrol_socket: hub.sock\nprivate_key_file: absent.key", 1, "No node is running at")]
    [InlineData("name: hub\ncontrol_socket: off", 1, "'control_socket' is off")]
    [InlineData("listen: 0.0.0.0:7400", 2, "'name' is missing")]
    public async Task A_node_that_cannot_be_reached_is_explained(string text, int status, string message)
    {
        var file = _folder.Write("node.yaml", text);

        (await Outcome.OfAsync("status", "-c", file)).Failed(status, message);
        (await Outcome.OfAsync("reload", "-c", file, "--json")).Failed(status, message);
        (await Outcome.OfAsync("health", "-c", file)).Failed(1, message);
    }

    [Fact]
    public void A_mean_delay_is_that_since_the_reading_before()
    {
        var (first, second) = (StatusOf(packets: 100, seconds: 1), StatusOf(packets: 200, seconds: 4));

        Assert.Matches(@"voice +40\.0ms +20\.0ms +met", Shown(second, earlier: null));
        Assert.Matches(@"voice +40\.0ms +30\.0ms +met", Shown(second, first));
        Assert.Matches(@"voice +40\.0ms +- +idle", Shown(second, second));
    }

    [Fact]
    public void A_tunnels_condition_and_a_flows_resent_packets_are_shown()
    {
        var lte = TunnelStatus.Of(
            new()
            {
                Name = "lte",
                IsUp = true,
                Loss = 0.01,
                InFlight = 0,
                Delay = null,
                RoundTrip = null,
                Capacity = null,
                SentPackets = 0,
                SentBytes = 0,
                LostPackets = 0,
                OverheadBytes = 0,
            },
            problem: null);
        var status = StatusOf(1, 0.01);

        var shown = Shown(status with { Peers = [status.Peers[0] with { Tunnels = [lte] }] }, earlier: null);

        Assert.Matches("hub +lte +loses 1% at any rate", shown);
        Assert.Matches("voice .* met +7", shown);
    }

    [Fact]
    public void A_deadline_has_its_counts_and_while_it_is_missed_its_advice()
    {
        var counts = new DeadlineStatus(900, 12, 340, 56, Advice: null);
        var missed = counts with { Advice = new("more_redundancy", "needs 35% redundancy", 0.35, null) };

        Assert.DoesNotContain("REPAIRS", ShownWith(null));
        Assert.Matches(@"ON TIME +LATE +REPAIRS +RESTORED\s+hub +voice +900 +12 +340 +56", ShownWith(counts));
        Assert.DoesNotContain("misses", ShownWith(counts));
        Assert.Contains("hub: flow voice misses its deadline: needs 35% redundancy.", ShownWith(missed));

        static string ShownWith(DeadlineStatus? deadline)
        {
            var status = StatusOf(1, 0.01);
            var hub = status.Peers[0];
            return Shown(status with { Peers = [hub with { Flows = [hub.Flows[0] with { Deadline = deadline }] }] }, null);
        }
    }

    [Fact]
    public void A_cause_is_neither_markup_nor_an_escape() =>
        Assert.Contains(@"hub: [red]\u001B[2J", Shown(StatusOf(0, 0, new("host", "[red]\e[2J", "Mend it.")), earlier: null));

    [Theory]
    [InlineData(24, 8, "voice")]
    [InlineData(9, 8, "voice")]
    [InlineData(8, 7, "2 more lines")]
    public void Watching_keeps_the_top_of_the_status_on_the_screen_and_spares_the_scrollback(int height, int lines, string last)
    {
        using var output = new StringWriter();
        var console = AnsiConsole.Create(new()
        {
            Out = new AnsiConsoleOutput(output),
            Ansi = AnsiSupport.Yes,
            Enrichment = new() { UseDefaultEnrichers = false },
        });
        (console.Profile.Width, console.Profile.Height) = (80, height);

        InPlace.Draw(console, new StatusView(StatusOf(1, 1), earlier: null).Parts());

        var drawn = output.ToString().Split('\n')[..^1];
        Assert.Equal(lines, drawn.Length);
        Assert.Contains("Node branch", drawn[0]);
        Assert.Contains(last, drawn[^1]);
        Assert.DoesNotMatch(@"\e\[[23]J", output.ToString());
    }

    private static NodeStatus StatusOf(long packets, double seconds, Problem? problem = null)
    {
        PeerStatus hub = new("hub", "established", problem, [], [new("voice", 0.04, null, true, packets, seconds, [], 7, null)]);
        return new("branch", "key", "poc-t", 60, [hub], new Dictionary<string, long>());
    }

    private static string Shown(NodeStatus status, NodeStatus? earlier)
    {
        using var output = new StringWriter();
        new StatusScreen(output).Show(new StatusView(status, earlier), replace: false);
        return output.ToString();
    }
}
