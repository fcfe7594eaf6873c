using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.Routing;

/// <summary>
/// The engine against the figures of an idealised model of POC-T, with perfect clocks and a return path that never fails.
/// </summary>
public sealed class ReferenceTests
{
    private const double Tolerance = 1.1;

    [Theory]
    [InlineData("light", 11.6, 14)]
    [InlineData("spill", 21.9, 32)]
    [InlineData("spill-slack", 29.9, 32)]
    [InlineData("heavy", 40.4, 61)]
    [InlineData("video", 23.8, 36)]
    [InlineData("noisy", 27.9, 41)]
    [InlineData("step", 23.5, 37)]
    [InlineData("cross", 24.2, 37)]
    [InlineData("shared", 24.5, 36)]
    [InlineData("lte-3", 33.3, 106)]
    [InlineData("lte-8", 58.1, 460)]
    public void Poc_t_is_within_a_tenth_of_the_model_or_better(string name, double mean, double tail)
    {
        var scenario = Load(name);
        var sample = Run(scenario).Sample();

        Assert.InRange(sample.Mean!.Value.Milliseconds, 10, mean * Tolerance);
        Assert.InRange(sample.Percentile(99)!.Value.Milliseconds, 10, tail * Tolerance);
        Assert.InRange(sample.Loss, 0, scenario.Underlay.Links[0].Forward.Loss + 0.002);
    }

    [Fact]
    public void Blackouts_cost_no_more_than_in_the_model() =>
        Assert.InRange(Run(Load("blackout")).Sample().Loss, 0, 0.002 * Tolerance);

    [Fact]
    public void A_deadline_at_least_halves_the_late_packets_on_recorded_radios()
    {
        var scenario = Load("lte-3");
        var source = scenario.Sources[0];
        var urgent =
            scenario with { Sources = [source with { Flows = [source.Flows[0] with { Deadline = scenario.LateAfter }] }] };

        Assert.InRange(Missed(urgent), 0, Missed(scenario) / 2);

        static double Missed(Scenario scenario)
        {
            var sample = Run(scenario).Sample();
            return (double)(sample.Lost + sample.LaterThan(scenario.LateAfter)) / sample.Sent;
        }
    }

    [Fact]
    public void A_slack_target_keeps_packets_in_order()
    {
        var flow = Run(Load("spill-slack")).Sources[0].Flows[0];

        Assert.InRange(flow.Reordered, 0, flow.Sample().Sent * 0.01);
    }

    private static Scenario Load(string name) =>
        NamedScenarios.Load(name, name.StartsWith("lte", StringComparison.Ordinal) ? TestData.Find("traces") : null).Value!;

    private static SimulationRun Run(Scenario scenario) =>
        new SimulationRun(new RunPlan(scenario, Seed: 1), PolicyKind.PocT).Finish();
}
