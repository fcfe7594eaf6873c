namespace OverlayRouter.Engine.Streams;

/// <summary>When a stream next has something to do.</summary>
internal struct StreamTimers()
{
    // The tunnels' reports find losses much sooner. This finds what a node dropped.
    private static readonly Duration LeastTimeout = Duration.FromSeconds(2);
    private static readonly Duration MostTimeout = Duration.FromSeconds(16);

    private Duration _timeout = LeastTimeout;

    /// <summary>Belongs to the <see cref="StreamAgenda"/>.</summary>
    public (Instant At, long Turn) Scheduled { get; set; } = (Instant.Never, 0);

    public Instant AckAt { get; set; } = Instant.Never;

    /// <summary>What the last acknowledgement said.</summary>
    public (long Serial, long Position, bool IsPaused) Acked { get; set; }

    /// <summary>Until then its packets that wait in the node are enough to keep the tunnels busy.</summary>
    public Instant SendAt { get; set; }

    /// <summary>When it sends everything again, unless the other end has made progress.</summary>
    public Instant TimeoutAt { get; set; } = Instant.Never;

    /// <summary>Whether its host waits to be told of room.</summary>
    public bool IsFull { get; set; }

    public void OnProgress() => (_timeout, TimeoutAt) = (LeastTimeout, Instant.Never);

    public void OnTimeout() => (_timeout, TimeoutAt) = (Duration.Min(_timeout * 2, MostTimeout), Instant.Never);

    public void Watch(Instant now, bool isWaiting, Duration roundTrip) =>
        TimeoutAt = isWaiting ? Instant.Min(TimeoutAt, now + _timeout + (roundTrip * 3)) : Instant.Never;
}
