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

/// <summary>The node at a glance. Idle flows are not counted, since they neither meet a target nor miss it.</summary>
internal sealed record NodeTotals(
    NodeTotals.Tally Targets, NodeTotals.Tally Tunnels, NodeTotals.Tally Peers, double BytesPerSecond)
{
    public static NodeTotals Of(IReadOnlyList<PeerFigures> peers)
    {
        var tunnels = peers.SelectMany(peer => peer.Tunnels).ToList();
        var busyFlows = peers.SelectMany(peer => peer.Flows).Where(flow => flow.TargetMet is not null).ToList();
        return new(
            new(busyFlows.Count(flow => flow.TargetMet is true), busyFlows.Count),
            new(tunnels.Count(tunnel => tunnel.Up), tunnels.Count),
            new(peers.Count(peer => peer.Tunnels.Any(tunnel => tunnel.Up)), peers.Count),
            tunnels.Sum(tunnel => tunnel.BytesPerSecond ?? 0));
    }

    internal sealed record Tally(int Good, int All);
}

/// <summary>The time between two readings; null if there has been only one.</summary>
internal readonly record struct Period(double? Seconds)
{
    /// <summary>Null for a counter that is new, or that has begun again with a new tunnel of the same name.</summary>
    public double? Rate(long now, long? earlier) => now >= earlier && Seconds > 0 ? (now - earlier) / Seconds : null;
}
