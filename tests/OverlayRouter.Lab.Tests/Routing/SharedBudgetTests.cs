using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;

namespace OverlayRouter.Lab.Tests.Routing;

/// <summary>A near and a far source on a common bottleneck, each with a target of 25 ms.</summary>
public sealed class SharedBudgetTests
{
    [Fact]
    public void Alone_the_far_source_misses_its_target_at_the_highest_price()
    {
        var far = Run(isShared: false).Sources[1];

        Assert.InRange(far.Flows[0].Sample().Mean!.Value.Milliseconds, 25 * 1.03, 30);
        Assert.InRange(far.Snapshot().Flows[0].Prices.Max(), 15, 16);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Together_they_meet_the_joint_target_at_moderate_prices(int seed)
    {
        var run = Run(isShared: true, seed);

        Assert.InRange(run.Sample().Mean!.Value.Milliseconds, 10, 25 * 1.01);
        Assert.InRange(run.Sample().Loss, 0, 0.001);
        Assert.All(run.Sources.Select(source => source.Snapshot().Flows[0]), flow =>
        {
            Assert.True(flow.TargetMet);
            Assert.InRange(flow.Prices.Max(), 0, 4);
        });
    }

    private static SimulationRun Run(bool isShared, int seed = 1)
    {
        var text = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Examples", "shared-budget.yaml"));
        var plan = new RunPlan(ScenarioText.Read(isShared ? text : text.Replace("budget: shared", "budget: own")), seed);

        // Allowances lapse with the traffic, so the run stops just before that does.
        return new SimulationRun(plan, PolicyKind.PocT).RunUntil(Instant.Zero + Duration.FromSeconds(60));
    }
}
