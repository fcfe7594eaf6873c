namespace OverlayRouter.Control.Paths;

/// <summary>What our own packets are believed to occupy of the bottleneck, on the sender's clock.</summary>
internal sealed class VirtualQueue(SendLog log, CapacityEstimator capacity)
{
    // A correction looks at no more packets than this, evenly spread, however many are in flight.
    private const int CorrectionSamples = 64;

    private Instant _emptyAt = Instant.LongAgo;

    /// <summary>When the queue was last empty.</summary>
    public Instant BusySince { get; private set; }

    public Duration Wait(Instant now) => Duration.Max(Duration.Zero, _emptyAt - now);

    public void Add(Instant now, int bytes)
    {
        if (_emptyAt <= now)
        {
            _emptyAt = BusySince = now;
        }

        _emptyAt += capacity.TimeToSend(bytes);
    }

    /// <summary>Starts again from the newest reported packet, which left the bottleneck at <paramref name="leftAt"/>.</summary>
    public void Correct(long reported, Instant reportedSentAt, Instant leftAt)
    {
        var first = Math.Max(reported + 1, log.FirstHeld);
        _emptyAt = leftAt + TimeToSendFrom(first);
        BusySince = Instant.Min(BusySince, reportedSentAt);

        // Any later packet may have found the queue empty. The one that makes it drain last began the busy period.
        var stride = 1 + ((log.Next - first) / CorrectionSamples);
        for (var sequence = log.Next - 1; sequence >= first; sequence -= stride)
        {
            var sentAt = log[sequence].SentAt;
            var emptyAt = sentAt + TimeToSendFrom(sequence);
            if (emptyAt > _emptyAt)
            {
                (_emptyAt, BusySince) = (emptyAt, sentAt);
            }
        }
    }

    public void Clear() => _emptyAt = Instant.LongAgo;

    private Duration TimeToSendFrom(long sequence) =>
        sequence < log.Next ? capacity.TimeToSend(log.TotalBytes - log[sequence].BytesBefore) : Duration.Zero;
}
