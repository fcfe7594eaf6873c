using OverlayRouter.Node.Memory;

namespace OverlayRouter.Node.Status.Page;

/// <summary>
/// All that the status page is told. Anyone who reaches the HTTP port can read it, so it holds names, figures and codes,
/// and never a key, an address, or the sentences of a <see cref="Problem"/>, which quote both.
/// </summary>
internal sealed record NodeFigures(
    long Serial,
    int IntervalSeconds,
    string Name,
    string Policy,
    NodeTotals Totals,
    IReadOnlyList<PeerFigures> Peers,
    IReadOnlyList<NodeFigures.Drop> Drops)
{
    /// <summary>Rates are those since <paramref name="earlier"/>, and null without it.</summary>
    public static async Task<NodeFigures> OfAsync(
        NodeStatus now, NodeStatus? earlier, long serial, int intervalSeconds, IHeap heap, CancellationToken cancellation)
    {
        var period = new Period(now.UptimeSeconds - earlier?.UptimeSeconds);
        var earlierPeers = earlier?.Peers.ToDictionary(peer => peer.Name);
        var unsorted = await heap.ToListAsync(
            now.Peers.Select(peer => PeerFigures.Of(peer, earlierPeers?.GetValueOrDefault(peer.Name), period)), cancellation);
        var peers = unsorted.OrderBy(peer => peer.Health).ThenBy(peer => peer.Name, StringComparer.Ordinal).ToList();
        var drops = now.DroppedPackets.Select(drop =>
            new Drop(drop.Key, drop.Value, period.Rate(drop.Value, earlier?.DroppedPackets.GetValueOrDefault(drop.Key))));
        return new(serial, intervalSeconds, now.Name, now.Policy, NodeTotals.Of(peers), peers, [.. drops]);
    }

    internal sealed record Drop(string Reason, long Packets, double? PerSecond);
}
