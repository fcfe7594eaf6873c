using OverlayRouter.Engine.Packets;

namespace OverlayRouter.Engine.Snapshots;

/// <summary>A copy of the engine's state that any thread may read.</summary>
internal sealed record RouterSnapshot(IReadOnlyList<PeerSnapshot> Peers, IReadOnlyDictionary<DropReason, long> Drops);
