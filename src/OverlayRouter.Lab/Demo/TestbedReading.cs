using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Demo;

/// <summary>What a testbed's sending node believes, and what its receiver has counted, at one moment.</summary>
internal sealed record TestbedReading(PolicyKind Policy, PeerSnapshot Peer, ArrivalTotals Arrivals);
