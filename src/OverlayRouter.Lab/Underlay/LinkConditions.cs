namespace OverlayRouter.Lab.Underlay;

/// <summary>How one direction of a link behaves at some moment.</summary>
internal sealed record LinkConditions(DataRate Rate, Duration Delay)
{
    /// <summary>Each packet is delayed by a further amount, uniform between zero and this.</summary>
    public Duration Jitter { get; init; }

    /// <summary>Whether jitter lets a packet overtake earlier ones, as netem's does.</summary>
    public bool Reorder { get; init; }

    /// <summary>The fraction of packets lost independently of each other.</summary>
    public double Loss { get; init; }

    /// <summary>The fraction of packets lost in bursts, at most one half.</summary>
    public double BurstLoss { get; init; }

    /// <summary>The mean number of packets in such a burst.</summary>
    public double BurstLength { get; init; } = 5;

    /// <summary>Other people's full-sized packets, which arrive as a Poisson process and share the queue.</summary>
    public DataRate ForeignTraffic { get; init; }

    /// <summary>Nothing passes, and nobody is told.</summary>
    public bool Blackout { get; init; }

    public Instant NextForeignPacket(Instant now, Random random) => ForeignTraffic.BytesPerSecond > 0
        ? now + random.NextExponential(ForeignTraffic.TimeToSend(Datagram.FullSizeBytes))
        : Instant.Never;
}
