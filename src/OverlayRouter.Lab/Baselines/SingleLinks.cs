using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Lab.Baselines;

/// <summary>No bonding: each source keeps to one tunnel.</summary>
internal sealed record SingleLinks(IReadOnlyList<int> TunnelBySource) : ITunnelChooser
{
    // Long enough that loss decides, and short enough that chance differences between equally lossy links do not.
    private static readonly Duration CostOfLoss = Duration.FromSeconds(1);

    /// <summary>
    /// With hindsight, the tunnels with the least mean delay, where a packet that is lost or later than a second counts as one
    /// second; or, with TCP, those that deliver most. Each source in turn tries its tunnels while the others stay.
    /// <paramref name="play"/> takes a run to its end.
    /// </summary>
    public static SingleLinks Best(RunPlan plan, Action<IRun> play)
    {
        var best = Try([.. plan.Scenario.Sources.Select(source => source.Tunnels[0])]);
        foreach (var (index, source) in plan.Scenario.Sources.Index())
        {
            foreach (var tunnel in source.Tunnels.Skip(1))
            {
                var other = Try([.. best.Links.TunnelBySource.Select((kept, i) => i == index ? tunnel : kept)]);
                best = other.Cost < best.Cost ? other : best;
            }
        }

        return best.Links;

        (SingleLinks Links, double Cost) Try(int[] tunnels)
        {
            var links = new SingleLinks(tunnels);
            var run = links.Start(plan);
            play(run);
            var packets = run.Flows.SelectMany(flow => flow.Counted);
            return plan.Scenario.HasTcp
                ? (links, -run.Flows.Sum(flow => flow.BytesArrived(plan.CountFrom, plan.TrafficEnd)))
                : (links, packets.Sum(packet => Duration.Min(packet.Delay ?? CostOfLoss, CostOfLoss).Seconds));
        }
    }

    public IRun Start(RunPlan plan) => plan.Scenario.HasTcp ? new BareRun(plan, this) : new BaselineRun(plan, this);

    public void Advance(Instant now)
    {
    }

    public int Choose(Instant now, int source, int payloadBytes) => TunnelBySource[source];
}
