using OverlayRouter.Control.Policies;

namespace OverlayRouter.Lab.Simulation;

/// <summary>A <see cref="SimulationRun"/> as a comparison sees it.</summary>
internal sealed class PolicyRun(RunPlan plan, PolicyKind policy) : IRun
{
    private readonly SimulationRun _run = new(plan, policy);

    public IReadOnlyList<FlowRecord> Flows => [.. _run.Sources.SelectMany(source => source.Flows)];

    public void RunUntil(Instant time) => _run.RunUntil(time);

    public RunReading Read()
    {
        var senders = _run.Sources.Select(source => source.Snapshot()).ToList();
        return new RunReading(
            _run.Sources.Sum(source => source.OverheadBytes),
            [.. senders.Select(sender => sender.Tunnels.Select(tunnel => tunnel.SentBytes).ToArray())],
            policy is PolicyKind.PocT or PolicyKind.PocTPaper ? [.. senders.SelectMany(sender => sender.Flows)] : []);
    }
}
