using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Lab.Baselines;

/// <summary>A plan's traffic with no tunnels. Unlike a <see cref="BaselineRun"/>, it carries acknowledgements back.</summary>
internal sealed class BareRun : IRun
{
    private readonly VirtualNetwork _network;

    public BareRun(RunPlan plan, SingleLinks links)
    {
        _network = new VirtualNetwork(plan.Underlay);
        Sources = [.. links.TunnelBySource.Select((tunnel, source) => new BareSource(_network, plan, source, tunnel))];
    }

    public IReadOnlyList<BareSource> Sources { get; }

    public IReadOnlyList<FlowRecord> Flows => [.. Sources.SelectMany(source => source.Applications, (_, flow) => flow.Record)];

    public void RunUntil(Instant time) => _network.RunFor(time - _network.Now);

    public RunReading Read() => RunReading.Of(Sources);
}
