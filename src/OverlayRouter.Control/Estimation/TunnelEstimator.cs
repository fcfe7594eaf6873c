namespace OverlayRouter.Control.Estimation;

/// <summary>
/// What a sender knows of one tunnel, from what it sent and what the receiver reported. Delays are raw: arrival on the
/// receiver's clock less departure on ours.
/// </summary>
internal sealed class TunnelEstimator
{
    private static readonly Duration MinTimeout = Duration.FromSeconds(1);

    // An arrival that was reported this late says little of the present, and the clocks have drifted since.
    private static readonly Duration MaxSampleAge = Duration.FromSeconds(1);

    private readonly SendLog _log;
    private readonly FlightTracker _flight;
    private readonly DelayFloor _floor = new();
    private readonly VirtualQueue _queue;

    private long _arrivalsSeen;
    private Arrival? _previous;
    private Instant _lastProgress = Instant.LongAgo;

    // The first packet after the newest reported one that the receiver must report promptly.
    private SentPacket? _awaited;

    public TunnelEstimator(long firstSequence, IPacketFates fates)
    {
        _log = new SendLog(firstSequence);
        _flight = new FlightTracker(_log, fates);
        _queue = new VirtualQueue(_log, Capacity);
    }

    public CapacityEstimator Capacity { get; } = new();

    public PathDelays Delays { get; } = new();

    public long NextSequence => _log.Next;

    public int InFlight => _flight.InFlight;

    /// <summary>Whether packets are known to get through.</summary>
    public bool IsUp { get; private set; }

    public bool IsAwaitingReport => _awaited.HasValue;

    public Duration Floor => _floor.Value;

    /// <summary>When the tunnel goes down unless a report shows progress.</summary>
    public Instant TimeoutAt => _awaited is { } packet
        ? Instant.Max(packet.SentAt, _lastProgress) + Duration.Max(MinTimeout, (Delays.RoundTrip ?? Duration.Zero) * 4)
        : Instant.Never;

    public Instant BusySince => _queue.BusySince;

    /// <summary>How long a packet sent now would queue behind our own.</summary>
    public Duration Wait(Instant now) => _queue.Wait(now);

    /// <summary>How far the oldest unreported packet is known to be past its predicted arrival.</summary>
    public Duration Overdue(Instant horizon)
    {
        if (_awaited is not { } packet)
        {
            return Duration.Zero;
        }

        var due = Instant.Max(packet.SentAt + Floor, _flight.NewestArrivedAt) + Capacity.TimeToSend(packet.Bytes);
        return Duration.Max(Duration.Zero, horizon - due);
    }

    /// <returns>The packet's sequence number.</returns>
    public long OnSent(Instant now, int bytes, PacketRole role, int flow)
    {
        var sequence = _flight.Add(now, bytes, role, flow);
        _queue.Add(now, bytes);
        if (!_awaited.HasValue && role != PacketRole.Feedback)
        {
            _awaited = _log[sequence];
        }

        return sequence;
    }

    /// <summary>Takes in a report's part for this tunnel.</summary>
    /// <param name="now">The sender's time.</param>
    /// <param name="writtenAt">The receiver's time when it wrote the report.</param>
    /// <param name="total">How many packets have ever arrived.</param>
    /// <param name="runs">The last of those, in order of arrival.</param>
    /// <returns>False, with nothing changed, if the report cannot be true.</returns>
    public bool TryReport(Instant now, Instant writtenAt, long total, ReadOnlySpan<ArrivalRun> runs)
    {
        if (CountIfPossible(writtenAt, total, runs) is not { } named)
        {
            return false;
        }

        if (total > _arrivalsSeen)
        {
            TakeArrivals(now, writtenAt, total - named, runs);
            _arrivalsSeen = total;
            _flight.DetectLosses(writtenAt);
            Capacity.Update();
            OnProgress(now);
        }

        return true;
    }

    /// <summary>Draws the conclusions that silence allows.</summary>
    public void Advance(Instant now, Instant horizon)
    {
        _flight.DetectLosses(horizon);
        if (now >= TimeoutAt)
        {
            GiveUp();
        }
    }

    /// <summary>Takes the tunnel down, and everything in flight as lost.</summary>
    public void GiveUp()
    {
        _flight.GiveUpAll();
        _queue.Clear();
        _awaited = null;
        IsUp = false;
    }

    public void Trim() => _log.Trim();

    private long? CountIfPossible(Instant writtenAt, long total, ReadOnlySpan<ArrivalRun> runs)
    {
        var count = 0L;
        foreach (var run in runs)
        {
            if (run.First < 0 || run.Count < 1 || run.End > _log.Next || run.At > writtenAt)
            {
                return null;
            }

            count += run.Count;
        }

        return count > 0 && count <= total && total <= _log.TotalPackets ? count : null;
    }

    /// <summary>Arrivals are numbered by the receiver's count, which tells the new ones from repeats and shows any gap.</summary>
    private void TakeArrivals(Instant now, Instant writtenAt, long ordinal, ReadOnlySpan<ArrivalRun> runs)
    {
        if (ordinal > _arrivalsSeen)
        {
            _flight.OnUnnamedArrivals(ordinal - _arrivalsSeen);
            _previous = null;
        }

        var samples = default(DelaySamples);
        foreach (var run in runs)
        {
            var isRecent = writtenAt - run.At < MaxSampleAge;
            for (var sequence = run.First + Math.Max(0, _arrivalsSeen - ordinal); sequence < run.End; sequence++)
            {
                if (!_log.Holds(sequence))
                {
                    _previous = null;
                    continue;
                }

                ref var packet = ref _log[sequence];
                _flight.OnArrival(sequence, ref packet, run.At);
                if (isRecent)
                {
                    Measure(now, packet, run.At);
                    samples.Add(run.At - packet.SentAt);
                }
            }

            ordinal += run.Count;
        }

        if (samples.Count > 0)
        {
            Delays.AddForward(now, samples.Mean, samples.Least);
        }
    }

    private void Measure(Instant now, in SentPacket packet, Instant arrivedAt)
    {
        var transmission = Capacity.TimeToSend(packet.Bytes);
        var wasAlone = false;
        if (_previous is { } previous)
        {
            var (gap, spacing) = (packet.SentAt - previous.SentAt, arrivedAt - previous.At);
            var queued = previous.At > packet.SentAt + Floor;
            Capacity.Offer(previous.Bytes, packet.Bytes, gap, spacing, queued);

            // In a queue of our own a packet follows hard on the one before. If the gap survives, the queue is someone else's.
            wasAlone = !queued || (Duration.Min(gap, spacing) > transmission * 4 && spacing > gap / 2);
        }

        _floor.Add(now, arrivedAt - packet.SentAt - transmission, wasAlone);
        _previous = new Arrival(packet.SentAt, packet.Bytes, arrivedAt);
    }

    private void OnProgress(Instant now)
    {
        _lastProgress = now;
        IsUp = _floor.IsKnown;
        if (IsUp)
        {
            _queue.Correct(_flight.Newest, _flight.NewestSentAt, _flight.NewestArrivedAt - Floor);
        }

        _awaited = null;
        for (var sequence = Math.Max(_flight.Newest + 1, _log.Oldest); sequence < _log.Next && !_awaited.HasValue; sequence++)
        {
            _awaited = _log[sequence].Role == PacketRole.Feedback ? null : _log[sequence];
        }
    }

    private readonly record struct Arrival(Instant SentAt, int Bytes, Instant At);
}
