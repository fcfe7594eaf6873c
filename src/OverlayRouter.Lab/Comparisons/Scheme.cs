using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Baselines;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Lab.Comparisons;

/// <summary>A row of a comparison: a policy or a baseline.</summary>
internal sealed record Scheme(string Name, bool IsBaseline, Func<RunDriver, RunOutcome> Play)
{
    public static Scheme Oracle { get; } =
        new("oracle", IsBaseline: true, driver => driver.Measure(new BaselineRun(driver.Plan, new Oracle(driver.Plan))));

    public static Scheme BestLink { get; } = new("best-link", IsBaseline: true, driver =>
    {
        var best = SingleLinks.Best(driver.Plan, driver.DryRun);
        var names = best.TunnelBySource.Select(tunnel => driver.Plan.Scenario.Tunnels[tunnel].Name);
        return driver.Measure(best.Start(driver.Plan)) with { OnlyTunnels = [.. names] };
    });

    public static IReadOnlyList<Scheme> BaselinesFor(Scenario scenario) =>
        !scenario.HasTcp && Baselines.Oracle.CanForesee(scenario.Underlay) ? [Oracle, BestLink] : [BestLink];

    public static Scheme Of(PolicyKind policy) =>
        new(policy.ToName(), IsBaseline: false, driver => driver.Measure(new PolicyRun(driver.Plan, policy)));
}
