using OverlayRouter.Engine;
using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Lab.Simulation;

/// <summary>A node, and its peer for the other end.</summary>
internal sealed record SimulatedEnd(VirtualNode Node, Peer Peer)
{
    public PeerSnapshot Snapshot() => Peer.Snapshot(Node.Now);
}
