namespace OverlayRouter.Control.Paths;

/// <summary>
/// Limits the rate of a tunnel that drops packets before it queues them. An excess of loss cuts the limit to a little under
/// what was delivered. If the loss goes on all the same it was not ours, and becomes the background. Otherwise the limit
/// returns along a cubic, as in RFC 9438, and the more slowly the more often loss has stopped it.
/// </summary>
internal sealed class CongestionControl(PathModel path, PathDelays delays)
{
    private const double Kept = 0.85;

    // Below this a trial would take seconds, and would hold up a call.
    private const double LeastLimit = 50 * 1500;

    private static readonly Duration LongestRecovery = Duration.FromSeconds(2);

    // So long a queue has given the pacer its warning.
    private static readonly Duration LongQueue = Duration.FromMilliseconds(40);

    // A limit that no loss has confirmed for so long is lifted.
    private static readonly Duration Lifetime = Duration.FromSeconds(30);

    private Instant _paidUntil = Instant.LongAgo;
    private Instant _sentAt;
    private Instant _cutAt = Instant.LongAgo;
    private Duration _recovery;
    private Duration _recovered;
    private double _plateau;
    private double _leastPlateau;
    private double _linkRate;
    private double _use;
    private double _sendRate;
    private long _sentBytes;
    private Instant _updatedAt;
    private int _cuts;
    private int _uncured;
    private bool _isHeld;
    private bool _isShared;
    private LossSample _cause;

    public LossMonitor Losses { get; } = new();

    /// <summary>In bytes a second, and infinite while there is none.</summary>
    public double Limit { get; private set; } = double.PositiveInfinity;

    /// <summary>The rate at which loss has more than once begun.</summary>
    public DataRate? Bottleneck => _cuts > 1 ? new DataRate(_plateau) : null;

    /// <summary>The queue at which the link drops packets, if that can be told from jitter.</summary>
    public Duration? Buffer => Losses.Overflow.Buffer is { } size && size > path.Jitter + Scales.Granularity ? size : null;

    public bool IsShallow => Buffer < LongQueue;

    public bool IsPoliced => Buffer is null && _plateau < path.Capacity.Rate.BytesPerSecond * Kept;

    /// <summary>Whether cross traffic keeps the buffer overflowing.</summary>
    public bool IsShared => _isShared && _recovered < _recovery * 1.5;

    /// <summary>What is not given up to cross traffic that ignores loss.</summary>
    private double FairShare => _linkRate / 2;

    private bool IsContested => IsShared || path.CrossTraffic > Duration.Zero;

    private Duration Credit => Duration.Max(Scales.HostDelay, TimeToSend(2 * 1500));

    private Duration Feedback => (delays.BestRoundTrip ?? Duration.Zero) + FeedbackHorizon.ReportInterval;

    public Duration Wait(Instant now, long bytesAhead) =>
        _cuts == 0 ? Duration.Zero : Duration.Max(Duration.Zero, _paidUntil - now) + TimeToSend(bytesAhead);

    /// <summary>How long until the limit allows a packet. It waits for room for two, whose spacing shows the capacity.</summary>
    public Duration Pause(Instant now)
    {
        _isHeld = _cuts > 0 && now < _paidUntil + (_isHeld ? Credit / 2 : Duration.Zero);
        return _isHeld ? _paidUntil + (Credit / 2) - now : Duration.Zero;
    }

    public void OnSent(Instant now, int bytes)
    {
        var gap = now - _sentAt;
        _sentAt = now;
        if (_cuts == 0)
        {
            return;
        }

        // A caller that does not pace must not run up a debt.
        var time = TimeToSend(bytes);
        _paidUntil = Instant.Min(Instant.Max(_paidUntil, now - Credit), now + Feedback) + time;

        // Only a limit that is being used is put to the test.
        var memory = Feedback * 2;
        _use = (_use * Math.Max(0, 1 - (gap / memory))) + (time / memory);
        _recovered += _use > 0.5 || _recovered < _recovery ? time : Duration.Zero;
        Follow();
    }

    /// <summary>Takes packets in the order in which they were sent.</summary>
    public void OnSettled(in SentPacket packet)
    {
        if (packet.Role == PacketRole.SizeProbe
            || (_cuts == 0 && Losses.TryCountPlainArrival(packet))
            || Losses.Group(packet) is not { } group)
        {
            return;
        }

        var isContested = IsContested;
        if (group.LastAt <= _cutAt)
        {
            // What left before the cut tells more of what the path delivers, and nothing of the new limit.
            if (_cause.Packets > 0)
            {
                _cause.Add(group);
                _plateau = Math.Max(_cause.DeliveryRate, _leastPlateau);
            }
        }
        else if (group.IsOverflow && Buffer is not null && (IsShallow || isContested))
        {
            OnOverflow();
        }
        else if ((isContested || packet.QueuedMicroseconds * 1000L < LongQueue.Nanoseconds)
            && Losses.FindExcess(group, isExpected: _cuts > 0) is { } excess)
        {
            OnExcess(excess);
        }
    }

    /// <summary>Ends a report.</summary>
    /// <param name="now">The sender's time.</param>
    /// <param name="sentBytes">All that the tunnel has been given.</param>
    public void Update(Instant now, long sentBytes)
    {
        var kept = Math.Exp(-((now - _updatedAt) / Scales.SampleLifetime));
        _sendRate = (_sendRate * kept) + ((sentBytes - _sentBytes) / Scales.SampleLifetime.Seconds);
        (_sentBytes, _updatedAt) = (sentBytes, now);

        // Beside cross traffic the capacity shows only our part.
        _linkRate = Math.Max(path.Capacity.Peak, IsContested ? _linkRate : 0);
        Losses.Update(now);

        // A deep buffer seldom overflows, so there our share itself calls for the cut. Nearly all of it shows no neighbour.
        var isGreedy = _sendRate * Kept > FairShare && _sendRate < _linkRate * Kept;
        if (isGreedy && path.IsCrossTrafficGrowing && now - _cutAt > Scales.SampleLifetime)
        {
            _leastPlateau = _plateau = _sendRate * Kept;
            Cut(default);
        }
    }

    /// <summary>An overflow below the rate that the link has carried is not ours alone, and calls for TCP's answer.</summary>
    private void OnOverflow()
    {
        var rate = _cuts > 0 ? Limit * Math.Min(_use, 1) : path.Capacity.Rate.BytesPerSecond;
        _isShared = _cuts > 0 && _recovered < _recovery;
        _leastPlateau = _plateau = Math.Max(_isShared ? rate * Kept : rate, Math.Min(_plateau * 1.25, FairShare));
        Cut(default);
    }

    private void OnExcess(in LossSample excess)
    {
        // One cut may have been too mild, unless we are known to have sent less than was delivered before it.
        var isUncured = _cuts > 0 && _recovered < _recovery && Buffer is null && excess.Loss > _cause.Loss / 2;
        var wasBelow = excess.SendRate < _cause.SendRate * (1 - _cause.Loss);
        _uncured = isUncured ? _uncured + (wasBelow ? 2 : 1) : 0;
        if (_uncured >= 2)
        {
            _cause.Add(excess);
            Losses.AddToBackground(_cause, replaces: true);
            Lift();
        }
        else if (excess.SendRate < LeastLimit)
        {
            Losses.AddToBackground(excess);
        }
        else
        {
            // A cut on a few losses is bounded, since they say little of the rate.
            var share = Buffer is null ? 0 : Math.Min(FairShare, excess.DeliveryRate * 1.6);
            _leastPlateau = Math.Max(share, _cuts > 0 ? Math.Min(Limit, _plateau) * Kept * (1 - excess.Loss) : 0);
            _plateau = Math.Max(excess.DeliveryRate, _leastPlateau);
            Cut(excess);
        }
    }

    private void Cut(in LossSample cause)
    {
        _recovery = Duration.Min(LongestRecovery, _cuts++ > 0 ? _recovery * 2 : Feedback * 3);
        (_cause, _cutAt, _recovered, _use) = (cause, _sentAt, Duration.Zero, 1);
        Follow();
    }

    private void Follow()
    {
        var past = (_recovered - _recovery) / (_recovered < _recovery ? _recovery : Duration.Min(_recovery, Feedback * 12));
        Limit = Math.Max(LeastLimit, _plateau * (1 + ((1 - Kept) * past * past * past)));
        if (past > 3 || _sentAt - _cutAt > Lifetime)
        {
            Lift();
        }
    }

    private void Lift() => (Limit, _cuts, _isShared) = (double.PositiveInfinity, 0, false);

    private Duration TimeToSend(long bytes) => new((long)(bytes * 1e9 / Limit));
}
