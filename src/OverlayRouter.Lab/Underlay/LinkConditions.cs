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

    /// <summary>The fraction of packets lost while the link is full. It falls with the cube of the load.</summary>
    public double LoadLoss { get; init; }

    /// <summary>The rate of a token bucket in front of the queue. Zero for none.</summary>
    public DataRate PolicerRate { get; init; }

    /// <summary>The size of that bucket, and of a limited port's.</summary>
    public DataSize PolicerBurst { get; init; } = new(60_000);

    /// <summary>What the ports that were in use when this was set are held to. Zero for none.</summary>
    public DataRate PortRate { get; init; }

    /// <summary>The queue in which such a port is shaped. Zero for one that is policed.</summary>
    public DataSize PortBuffer { get; init; }

    /// <summary>Other people's full-sized packets, which arrive as a Poisson process and share the queue.</summary>
    public DataRate ForeignTraffic { get; init; }

    /// <summary>Nothing passes, and nobody is told.</summary>
    public bool Blackout { get; init; }

    public BufferSize Buffer { get; init; } = BufferSize.Default;

    /// <summary>Takes the place of <see cref="Rate"/>.</summary>
    public LinkTrace? Trace { get; init; }

    /// <summary>Adds to <see cref="Delay"/>.</summary>
    public DelayTrace? DelayTrace { get; init; }

    /// <summary>The time between a radio's turns to send. Zero for a link that sends at any time.</summary>
    public Duration GrantInterval { get; init; }

    /// <summary>The rate, or a trace's mean.</summary>
    public DataRate NominalRate => Trace?.MeanRate ?? Rate;

    /// <summary>What it can carry for long: that, or its policer's rate.</summary>
    public DataRate Capacity =>
        PolicerRate != default && PolicerRate.BytesPerSecond < NominalRate.BytesPerSecond ? PolicerRate : NominalRate;

    /// <summary>Without jitter, for a packet that leaves the queue so long after the start.</summary>
    public Duration DelayAt(Duration time) => Delay + (DelayTrace?.At(time) ?? Duration.Zero);

    public Instant NextForeignPacket(Instant now, Random random) => ForeignTraffic.BytesPerSecond > 0
        ? now + random.NextExponential(ForeignTraffic.TimeToSend(Datagram.FullSizeBytes))
        : Instant.Never;
}
