using System.Text.Json;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Snapshots;
using Prometheus;

namespace OverlayRouter.Node.Metrics;

/// <summary>
/// Turns a snapshot into metrics. Each scrape has a registry of its own, so its numbers are of one instant, and a series
/// cannot outlive the peer, tunnel or estimate that it describes.
/// </summary>
internal static class RouterMetrics
{
    public static CollectorRegistry Collect(RouterSnapshot snapshot)
    {
        var registry = Prometheus.Metrics.NewCustomRegistry();
        var factory = Prometheus.Metrics.WithCustomRegistry(registry);
        var tunnels = new TunnelMetrics(factory);
        var flows = new FlowMetrics(factory);
        foreach (var peer in snapshot.Peers)
        {
            tunnels.Add(peer);
            flows.Add(peer);
        }

        // Present from zero, or a query for the increase would miss the first drop.
        var drops = factory.CreateCounter("overlay_dropped_packets_total", "Packets that this node dropped.", "reason");
        foreach (var reason in Enum.GetValues<DropReason>())
        {
            drops.WithLabels(Label(reason)).IncTo(snapshot.Drops.GetValueOrDefault(reason));
        }

        return registry;
    }

    private static string Label(DropReason reason) => JsonNamingPolicy.SnakeCaseLower.ConvertName(reason.ToString());
}
