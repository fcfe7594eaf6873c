using OverlayRouter.Lab.Baselines;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;

namespace OverlayRouter.Lab.Tests.Baselines;

public sealed class SingleLinksTests
{
    [Theory]
    [InlineData("light", "near")]
    [InlineData("spill", "middle")]
    [InlineData("noisy", "middle")]
    [InlineData("blackout", "far")]
    public void The_best_is_the_quickest_that_carries_the_traffic(string name, string expected)
    {
        var plan = new RunPlan(NamedScenarios.Load(name, traceFolder: null).Value! with { Length = Duration.FromSeconds(10) }, 1);

        var best = SingleLinks.Best(plan, run => run.RunUntil(plan.End));

        Assert.Equal(expected, plan.Scenario.Tunnels[best.TunnelBySource.Single()].Name);
    }

    [Fact]
    public void Two_sources_do_not_both_take_a_link_that_has_room_for_one()
    {
        var scenario = ScenarioText.Read("""
            duration: 2s
            links: [{name: quick, rate: 3Mbit/s}, {name: slow, rate: 10Mbit/s, delay: 40ms}]
            tunnels: [{name: a, path: quick}, {name: b, path: slow}, {name: c, path: quick}, {name: d, path: slow}]
            sources:
              - {name: east, tunnels: [a, b], flows: [{name: f, rate: 2Mbit/s}]}
              - {name: west, tunnels: [c, d], flows: [{name: f, rate: 2Mbit/s}]}
            """);
        var plan = new RunPlan(scenario, 1);

        Assert.Equal([1, 2], SingleLinks.Best(plan, run => run.RunUntil(plan.End)).TunnelBySource);
    }
}
