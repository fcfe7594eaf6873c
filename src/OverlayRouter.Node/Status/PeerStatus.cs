using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Node.Status;

/// <summary>A peer has a problem of its own only while it has no tunnel to carry one.</summary>
internal sealed record PeerStatus(
    string Name, string Handshake, Problem? Problem, IReadOnlyList<TunnelStatus> Tunnels, IReadOnlyList<FlowStatus> Flows)
{
    public static PeerStatus Of(PeerSnapshot peer, IReadOnlyList<FlowStatus> flows, Diagnosis diagnosis) => new(
        peer.Name,
        NodeStatus.Label(peer.Handshake),
        diagnosis.Of(peer),
        [.. peer.Tunnels.Select(tunnel => TunnelStatus.Of(tunnel, diagnosis.Of(peer, tunnel)))],
        flows);
}
