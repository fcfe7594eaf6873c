using OverlayRouter.Control.Policies;

namespace OverlayRouter.Lab.Simulation;

/// <summary>A <see cref="SimulationRun"/> as a comparison sees it.</summary>
internal sealed class PolicyRun(RunPlan plan, PolicyKind policy) : IRun
{
    private readonly SimulationRun _run = new(plan, policy);

    public IReadOnlyList<FlowRecord> Flows => _run.Flows;

    public void RunUntil(Instant time) => _run.RunUntil(time);

    public RunReading Read()
    {
        var reading = RunReading.Of(_run.AllSources);
        return policy is PolicyKind.PocT or PolicyKind.PocTPaper ? reading : reading with { Flows = [] };
    }
}
