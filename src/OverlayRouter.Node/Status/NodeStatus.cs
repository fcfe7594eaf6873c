using System.Text.Json;
using OverlayRouter.Configuration;
using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Node.Status;

/// <summary>
/// The status document. In snake case, the properties here and in its parts are the JSON that users read, so a name never
/// changes. It holds no secret.
/// </summary>
internal sealed record NodeStatus(
    string Name,
    string PublicKey,
    string Policy,
    double UptimeSeconds,
    IReadOnlyList<PeerStatus> Peers,
    IReadOnlyDictionary<string, long> DroppedPackets)
{
    public static NodeStatus Of(NodeConfiguration node, RouterSnapshot snapshot, TimeSpan uptime)
    {
        var diagnosis = new Diagnosis(node, snapshot);
        return new(
            node.Name,
            node.PrivateKey.PublicKey.ToString(),
            node.Controller.Policy.ToName(),
            uptime.TotalSeconds,
            [.. snapshot.Peers.Select(peer => PeerStatus.Of(peer, diagnosis))],
            snapshot.Drops.Where(drop => drop.Value > 0).ToDictionary(drop => Label(drop.Key), drop => drop.Value));
    }

    public static string Label(Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());
}
