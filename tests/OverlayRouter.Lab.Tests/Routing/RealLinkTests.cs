using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.Routing;

/// <summary>The scenarios of <c>examples/scenarios/real-links</c>. Rates are of whole IP packets.</summary>
public sealed class RealLinkTests
{
    [Theory]
    [InlineData("lossy", 85)]
    [InlineData("lossy-bbr", 83)]
    [InlineData("slight", 70)]
    [InlineData("policed-tcp", 34)]
    [InlineData("shallow-tcp", 50)]
    [InlineData("rising-loss", 80)]
    public void An_upload_fills_the_links(string name, double megabits) =>
        Assert.InRange(Run(name).Megabits[0], megabits, 100);

    [Theory]
    [InlineData("policed", 0, 0.01)]
    [InlineData("shallow", 0, 0.005)]
    [InlineData("flapping", 2, 0.005)]
    public void A_steady_flow_loses_next_to_nothing(string name, int flow, double loss) =>
        Assert.InRange(Run(name).Flows[flow].Sample().Loss, 0, loss);

    [Fact]
    public void A_call_keeps_its_tail_within_its_target_while_an_upload_fills_a_radio()
    {
        var (flows, megabits) = Run("dish", TestData.Find("traces"));

        Assert.InRange(megabits[0], 57, 100);
        Assert.InRange(flows[1].Sample().Percentile(99)!.Value.Milliseconds, 10, 40);
    }

    [Fact]
    public void A_longer_route_is_not_taken_for_a_queue() =>
        Assert.InRange(Run("longer-route").Flows[1].Sample().Percentile(99)!.Value.Milliseconds, 70, 90);

    [Theory]
    [InlineData("fair-cubic-deep")]
    [InlineData("fair-cubic-shallow")]
    [InlineData("fair-bbr-deep")]
    [InlineData("fair-bbr-shallow")]
    public void An_upload_and_its_neighbour_each_keep_30_percent_of_a_link(string name) =>
        Assert.All(Run(name).Megabits, megabits => Assert.InRange(megabits / 20, 0.3, 0.7));

    [Theory]
    [InlineData(3)]
    [InlineData(6)]
    public void Heavy_random_loss_is_not_taken_for_a_short_buffer(int seed)
    {
        var scenario = ScenarioText.Read("""
            warmup: 4s
            duration: 20s
            links: [{name: a, rate: 30Mbit/s, delay: 20ms, loss: 10%}]
            tunnels: [{name: a, path: a}]
            sources: [{name: s, flows: [{name: a, traffic: tcp}]}]
            """);

        Assert.InRange(Run(scenario, seed).Megabits[0], 22.5, 27);
    }

    [Fact]
    public void Our_own_queue_does_not_take_the_place_of_a_neighbours_that_has_gone()
    {
        var scenario = ScenarioText.Read("""
            warmup: 27s
            duration: 15s
            links: [{name: a, rate: 20Mbit/s, delay: 20ms, buffer: 250ms}]
            tunnels: [{name: a, path: a}, {name: theirs, path: a}]
            sources:
              - name: us
                tunnels: a
                flows: [{name: upload, traffic: tcp}, {name: call, traffic: constant, rate: 80kbit/s, packet_size: 200B}]
              - {name: them, bare: true, tunnels: theirs, flows: [{name: upload, traffic: tcp, start: 4s, stop: 24s}]}
            """);

        Assert.InRange(Run(scenario, seed: 1).Flows[1].Sample().Percentile(99)!.Value.Milliseconds, 20, 30);
    }

    private static (IReadOnlyList<FlowRecord> Flows, double[] Megabits) Run(string name, string? traces = null)
    {
        var text = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "RealLinks", $"{name}.yaml"));
        return Run(ScenarioText.Read(text, traces), seed: 7);
    }

    private static (IReadOnlyList<FlowRecord> Flows, double[] Megabits) Run(Scenario scenario, int seed)
    {
        var plan = new RunPlan(scenario, seed);
        var flows = new SimulationRun(plan, PolicyKind.PocT).Finish().Flows;
        var bytes = flows.Select(flow => flow.BytesArrived(plan.CountFrom, plan.TrafficEnd));
        return (flows, [.. bytes.Select(count => count * 8e-6 / scenario.Length.Seconds)]);
    }
}
