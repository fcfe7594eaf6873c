using OverlayRouter.Control;
using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Budgets;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Simulation;

/// <summary>One policy on one plan, in virtual time. A caller may stop on the way to look at the sources.</summary>
internal sealed class SimulationRun
{
    private readonly RunPlan _plan;

    public SimulationRun(RunPlan plan, PolicyKind policy)
        : this(plan, _ => policy)
    {
    }

    public SimulationRun(RunPlan plan, Func<int, PolicyKind> policyOfSource)
    {
        _plan = plan;
        Network = new VirtualNetwork(plan.Underlay);

        // With the same pools, the receivers are what the workers of one destination would be.
        var budgets = new SharedBudgets();
        AllSources =
        [
            .. plan.Scenario.Sources.Select(ISource (source, index) => source.IsBare
                ? new BareSource(Network, plan, index, source.Tunnels[0])
                : new SimulatedSource(Network, plan, index, new ControllerSettings { Policy = policyOfSource(index) }, budgets)),
        ];
        Sources = [.. AllSources.OfType<SimulatedSource>()];
    }

    public VirtualNetwork Network { get; }

    public IReadOnlyList<ISource> AllSources { get; }

    /// <summary>Those that have nodes.</summary>
    public IReadOnlyList<SimulatedSource> Sources { get; }

    /// <summary>Of all sources, in the scenario's order.</summary>
    public IReadOnlyList<FlowRecord> Flows => [.. AllSources.SelectMany(source => source.Applications, (_, flow) => flow.Record)];

    public SimulationRun RunUntil(Instant time)
    {
        Network.RunFor(time - Network.Now);
        return this;
    }

    public SimulationRun Finish() => RunUntil(_plan.End);

    /// <summary>The counted packets of every flow together.</summary>
    public DelaySample Sample() => FlowRecord.Sample(Flows);
}
