using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>One policy's figures on one network, in milliseconds.</summary>
/// <param name="Policy">Its name.</param>
/// <param name="Mean">Of the packets that arrived.</param>
/// <param name="Tail">The 99th percentile of all packets, in which a lost one counts as infinitely late.</param>
/// <param name="ArrivedTail">The 99th percentile of the packets that arrived.</param>
/// <param name="Loss">A fraction.</param>
internal sealed record Outcome(string Policy, double Mean, double Tail, double ArrivedTail, double Loss)
{
    public static Outcome Measure(Scenario scenario, int seed, PolicyKind policy, double targetMilliseconds)
    {
        var source = scenario.Sources.Single();
        var flow = source.Flows.Single() with { DelayTarget = Duration.FromMilliseconds(targetMilliseconds) };
        var plan = new RunPlan(scenario with { Sources = [source with { Flows = [flow] }] }, seed);
        var sample = new SimulationRun(plan, policy).Finish().Sample();
        var tail = sample.Loss < 0.01 ? sample.Percentile(99 / (1 - sample.Loss)) : null;
        return new Outcome(
            policy.ToName(), OrInfinity(sample.Mean), OrInfinity(tail), OrInfinity(sample.Percentile(99)), sample.Loss);
    }

    private static double OrInfinity(Duration? delay) => delay?.Milliseconds ?? double.PositiveInfinity;
}
