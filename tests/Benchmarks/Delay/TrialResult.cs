using System.Text.Json.Serialization;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>One figure of a real run, the simulator's, and any target.</summary>
internal sealed record Comparison(
    string Flow, [property: JsonIgnore] FlowMetric Metric, double? Real, double? Simulated, double? AtMost)
{
    public string Figure => Metric.Key;

    public double? Difference => Real - Simulated;

    public bool? Met => Real is null || AtMost is null ? null : Real <= AtMost;
}

internal sealed record TrialResult(
    string Name,
    IReadOnlyList<Comparison> Figures,
    IReadOnlyList<TunnelDelay> Tunnels,
    IReadOnlyDictionary<string, double> Drops,
    RunConditions Conditions)
{
    public static TrialResult Compare(Trial trial, RunPlan plan, RealRun real)
    {
        var model = plan with { Scenario = trial.Links.Model(plan.Scenario) };
        var simulated = new SimulationRun(model, PolicyKind.PocT).Finish().Sources.Single().Flows;
        var figures =
            from flow in plan.Scenario.Sources.Single().Flows.Index()
            from metric in trial.FlowMetrics
            where metric != FlowMetric.Frames || flow.Item.Pattern == TrafficPattern.Video
            select new Comparison(
                flow.Item.Name,
                metric,
                metric.Read(real.Flows[flow.Index]),
                metric.Read(Outcome.Of(model, flow.Item, simulated[flow.Index])),
                trial.TargetFor(metric));
        return new TrialResult(trial.Name, [.. figures], real.Tunnels, real.Drops, real.Conditions);
    }
}
