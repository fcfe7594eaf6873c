using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;

namespace OverlayRouter.Lab.Tests.Routing;

/// <summary>Rates are of 1400-byte packets, which can fill 95% of a link.</summary>
public sealed class BulkTests
{
    private const string Upload = "traffic: tcp";
    private const string Sparse = "traffic: constant, rate: 80kbit/s, packet_size: 200B";

    private static readonly string[] Uneven =
        ["rate: 10Mbit/s, delay: 10ms", "rate: 20Mbit/s, delay: 30ms", "rate: 50Mbit/s, delay: 60ms"];

    [Theory]
    [InlineData(", delay_target: 20ms", "")]
    [InlineData("", "")]
    [InlineData("", ", buffer: 20ms")]
    public void An_upload_fills_every_link_in_order_and_a_call_beside_it_stays_quick(string target, string buffer)
    {
        var run = new FinishedRun([.. Uneven.Select(link => link + buffer)], [Upload, Sparse + target]);

        Assert.InRange(run.Megabits(0, from: 8), 74, 77);
        Assert.Equal(0, run.Source.Flows[0].Reordered);
        Assert.InRange(run.Tail(1), 10, 20);
        Assert.Equal(0, run.Sample(1).Lost);
    }

    [Theory]
    [InlineData(40, "rate: 20Mbit/s, delay: 20ms", "rate: 20Mbit/s, delay: 20ms")]
    [InlineData(52, "rate: 50Mbit/s, delay: 10ms", "rate: 2Mbit/s, delay: 80ms")]
    [InlineData(65, "rate: 5Mbit/s, delay: 10ms", "rate: 60Mbit/s, delay: 70ms")]
    [InlineData(50, "rate: 20Mbit/s, delay: 10ms", "rate: 30Mbit/s, delay: 280ms")]
    [InlineData(30, "rate: 10Mbit/s, delay: 10ms, jitter: 4ms", "rate: 20Mbit/s, delay: 30ms, jitter: 10ms")]
    [InlineData(30, "rate: 10Mbit/s, delay: 10ms, jitter: 4ms, reorder: true",
        "rate: 20Mbit/s, delay: 30ms, jitter: 10ms, reorder: true")]
    public void An_upload_gets_nearly_the_sum_of_the_links(double sum, params string[] links) =>
        Assert.InRange(new FinishedRun(links, [Upload], seconds: 60).Megabits(0, from: 20), sum * 0.88, sum);

    [Theory]
    [InlineData("rate: 20Mbit/s, delay: 5ms, loss: 2%", ", resend: false")]
    [InlineData("rate: 1Mbit/s, delay: 300ms", "")]
    public void An_upload_leaves_out_a_link_that_would_only_slow_it(string link, string keys)
    {
        var run = new FinishedRun(["rate: 20Mbit/s, delay: 20ms", link], [Upload + keys], seconds: 30);

        Assert.InRange(run.Megabits(0, from: 14), 17.5, 25);
        Assert.InRange(run.Mean(from: 14), 20, 60);
    }

    [Fact]
    public void Connections_share_equally_whenever_they_start()
    {
        var run = new FinishedRun(Uneven, [Upload, Upload + ", start: 2s", Upload + ", start: 4s"]);

        Assert.All([0, 1, 2], flow => Assert.InRange(run.Megabits(flow, from: 12), 23, 27));
    }

    [Fact]
    public void A_tighter_target_goes_first_and_leaves_an_eighth()
    {
        var run = new FinishedRun(Uneven, [Upload, Upload + ", delay_target: 120ms"]);

        Assert.InRange(run.Megabits(0, from: 12), 8.5, 13);
        Assert.InRange(run.Megabits(1, from: 12), 62, 68);
    }

    [Fact]
    public void Bursts_that_pass_an_upload_do_not_put_it_out_of_order()
    {
        var run = new FinishedRun(Uneven, [Upload, "traffic: video, rate: 6Mbit/s, delay_target: 25ms"]);

        Assert.Equal(0, run.Source.Flows[0].Reordered);
        Assert.InRange(run.Megabits(0, from: 12), 60, 71);
        Assert.InRange(run.Tail(1), 10, 42);
    }

    [Fact]
    public void A_flood_is_dropped_in_the_node_and_harms_no_other_connection()
    {
        var run = new FinishedRun(Uneven, ["rate: 120Mbit/s", Sparse], seconds: 6);

        Assert.InRange(run.Source.Dropped(DropReason.QueueFull), 1, run.Sample().Sent);
        Assert.InRange(run.Tail(0), 500, 1200);
        Assert.InRange(run.Tail(1), 10, 20);
        Assert.Equal(0, run.Sample(1).Lost);
    }

    [Fact]
    public void An_upload_does_not_open_a_metered_link() =>
        Assert.InRange(new FinishedRun(Uneven, [Upload], metered: "c").ShareOf(2), 0, 0.02);

    [Fact]
    public void An_upload_holds_its_share_against_foreign_TCP_and_shortens_the_queue_again_afterwards()
    {
        var scenario = ScenarioText.Read($$"""
            duration: 70s
            links: [{name: line, rate: 20Mbit/s, delay: 20ms, buffer: 50ms}]
            tunnels: [{name: ours, path: line}, {name: theirs, path: line}]
            sources:
              - {name: us, tunnels: ours, flows: [{name: upload, {{Upload}}}, {name: call, {{Sparse}}}]}
              - {name: them, bare: true, tunnels: theirs, flows: [{name: upload, {{Upload}}, start: 8s, stop: 58s}]}
            """);
        var run = new FinishedRun(new SimulationRun(new RunPlan(scenario, 1), PolicyKind.PocT));

        Assert.InRange(run.Megabits(0, from: 20, to: 60), 19.0 / 3, 19.0 * 2 / 3);
        Assert.InRange(run.Tail(1, from: 68), 20, 30);
    }
}
