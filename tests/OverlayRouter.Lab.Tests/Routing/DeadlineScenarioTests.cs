using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.Routing;

/// <summary>The scenarios of <c>examples/scenarios/deadlines</c>. A figure is of the packets of all seeds together.</summary>
public sealed class DeadlineScenarioTests
{
    private static readonly int[] Seeds = [1, 2, 3];

    [Theory]
    [InlineData("game", 0.3)]
    [InlineData("far-video", 0.05)]
    [InlineData("far-video-lean", 0.3)]
    [InlineData("bursts", 0.2)]
    [InlineData("sparse", 1)]
    public void Few_packets_miss_a_deadline_on_lossy_links(string name, double percent) => Play(Load(name), percent);

    [Fact]
    public void Few_packets_miss_a_deadline_on_links_that_stall() => Play(Load("lte-3-deadline", TestData.Find("traces")), 0.1);

    [Fact]
    public void A_fast_flow_is_repaired_too() => Play(Load("fast") with { Length = Duration.FromSeconds(1) }, 0.05);

    [Fact]
    public void A_deadline_costs_a_call_no_delay()
    {
        var scenario = Load("dish-call", TestData.Find("traces"));
        var source = scenario.Sources[0];
        var plain = scenario with { Sources = [source with { Flows = [source.Flows[0] with { Deadline = null }] }] };

        Assert.All(Play(scenario, 0.02).Zip(Seeds), run => Assert.Equal(Median(Run(plain, run.Second)), Median(run.First), 1.0));

        static double Median(FlowRecord flow) => flow.Sample().Percentile(50)!.Value.Milliseconds;
    }

    private static Scenario Load(string name, string? traces = null) =>
        ScenarioText.Read(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Deadlines", $"{name}.yaml")), traces);

    private static FlowRecord Run(Scenario scenario, int seed) =>
        new SimulationRun(new RunPlan(scenario, seed), PolicyKind.PocT).Finish().Flows[0];

    private static List<FlowRecord> Play(Scenario scenario, double mostPercentMissed)
    {
        var runs = Seeds.Select(seed => Run(scenario, seed)).ToList();
        var sample = FlowRecord.Sample(runs);
        var missed = sample.LostOrLaterThan(scenario.Sources[0].Flows[0].Deadline!.Value);

        Assert.InRange(100.0 * missed / sample.Sent, 0, mostPercentMissed);
        Assert.All(runs, run => Assert.Equal(0, run.Doubled));
        return runs;
    }
}
