using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Yardsticks;

namespace OverlayRouter.Lab.Comparisons;

/// <summary>A row of a comparison: a policy or a yardstick.</summary>
internal sealed record Contender(string Name, bool IsYardstick, Func<RunPlayer, RunOutcome> Play)
{
    public static Contender Oracle { get; } =
        new("oracle", IsYardstick: true, player => player.Measure(new YardstickRun(player.Plan, new Oracle(player.Plan))));

    public static Contender BestLink { get; } = new("best-link", IsYardstick: true, player =>
    {
        var best = SingleLinks.Best(player.Plan, player.Rehearse);
        var names = best.TunnelBySource.Select(tunnel => player.Plan.Scenario.Tunnels[tunnel].Name);
        return player.Measure(new YardstickRun(player.Plan, best)) with { OnlyTunnels = [.. names] };
    });

    /// <summary>None where a sender waits for acknowledgements, because yardsticks only play a schedule.</summary>
    public static IReadOnlyList<Contender> YardsticksFor(Scenario scenario) =>
        scenario.Flows.Any(flow => flow.Pattern == TrafficPattern.Tcp) ? [] : [Oracle, BestLink];

    public static Contender Of(PolicyKind policy) =>
        new(policy.ToName(), IsYardstick: false, player => player.Measure(new PolicyRun(player.Plan, policy)));
}
