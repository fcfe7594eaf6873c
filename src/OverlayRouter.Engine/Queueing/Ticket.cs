namespace OverlayRouter.Engine.Queueing;

/// <summary>What a packet was given on entering the node.</summary>
/// <param name="EnteredAt">When that was.</param>
/// <param name="Number">Its place in its connection.</param>
internal readonly record struct Ticket(Instant EnteredAt, uint Number)
{
    /// <summary>How long before it the connection's previous packet entered.</summary>
    public Duration Gap { get; init; }

    /// <summary>How long the receiver should let it wait for earlier ones.</summary>
    public Duration Patience { get; init; }

    /// <summary>When an ordered packet was first expected to arrive, on the receiver's clock.</summary>
    public Instant? ExpectedAt { get; init; }
}
