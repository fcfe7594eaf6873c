namespace OverlayRouter.Control;

/// <summary>What the operator says of a tunnel.</summary>
/// <param name="Rank">Its place in the failover policy's order, lowest first.</param>
/// <param name="Weight">Its part of the traffic under the weighted policy.</param>
/// <param name="IsMetered">Whether its bytes cost money, so that it serves only while the others cannot meet a target.</param>
internal readonly record struct TunnelTraits(int Rank, int Weight = 1, bool IsMetered = false);
