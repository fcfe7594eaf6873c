namespace OverlayRouter.Engine.Queueing;

/// <summary>What a packet was given on entering the node.</summary>
/// <param name="EnteredAt">When that was.</param>
/// <param name="Number">Its place in its connection.</param>
/// <param name="Patience">How long the receiver should let it wait for earlier ones.</param>
/// <param name="ExpectedAt">When an ordered packet was first expected to arrive, on the receiver's clock.</param>
internal readonly record struct Ticket(Instant EnteredAt, uint Number, Duration Patience = default, Instant? ExpectedAt = null);
