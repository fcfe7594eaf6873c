using System.Buffers;
using System.Text.Json;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Node.Metrics;

/// <summary>
/// Turns a snapshot into metrics. Nothing is kept between scrapes, so the numbers are of one instant, and a series cannot outlive
/// the peer, tunnel or estimate that it describes.
/// </summary>
internal static class RouterMetrics
{
    private const string Drops = "overlay_dropped_packets_total";
    private const int ChunkBytes = 32 * 1024;

    /// <summary>Writes in chunks, so that the page is never whole in memory.</summary>
    public static async Task WriteAsync(RouterSnapshot snapshot, Stream destination, CancellationToken cancellation)
    {
        var chunk = new ArrayBufferWriter<byte>();
        var page = new Exposition(chunk);
        foreach (var metric in TunnelMetrics.All.Concat(FlowMetrics.All))
        {
            page.Describe(metric.Name, metric.Type, metric.Help);
            foreach (var peer in snapshot.Peers)
            {
                metric.Write(page, peer);
                if (chunk.WrittenCount >= ChunkBytes)
                {
                    await destination.WriteAsync(chunk.WrittenMemory, cancellation);
                    chunk.ResetWrittenCount();
                }
            }
        }

        // Present from zero, or a query for the increase would miss the first drop.
        page.Describe(Drops, PeerMetric.Counter, "Packets that this node dropped.");
        foreach (var reason in Enum.GetValues<DropReason>())
        {
            page.Series(Drops, snapshot.Drops.GetValueOrDefault(reason), ("reason", Label(reason)));
        }

        await destination.WriteAsync(chunk.WrittenMemory, cancellation);
    }

    private static string Label(DropReason reason) => JsonNamingPolicy.SnakeCaseLower.ConvertName(reason.ToString());
}
