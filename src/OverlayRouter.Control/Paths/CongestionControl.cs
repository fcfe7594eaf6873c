namespace OverlayRouter.Control.Paths;

/// <summary>
/// Limits the rate of a tunnel that drops packets before it queues them. Loss well above the background cuts the limit to a
/// little under what was delivered. If the loss goes on all the same it was not ours, and becomes the background. Otherwise the
/// limit returns along a cubic, as in RFC 9438, and the more slowly the more often loss has come at that same rate.
/// </summary>
internal sealed class CongestionControl(PathModel path, PathDelays delays)
{
    private const double Kept = 0.8;

    // The log of how much likelier congestion must be than chance (a CUSUM test).
    private const double Alarm = 9;

    // Congestion is taken to add this many runs of losses for each packet, and to double the background.
    private const double LeastExcess = 0.03;
    private const double LeastBackground = 0.002;
    private const double BackgroundPackets = 4000;

    // Below this a trial would take seconds, and would hold up a call.
    private const double LeastLimit = 50 * 1500;

    private static readonly Duration LongestRecovery = Duration.FromSeconds(4);

    // What may leave back to back, and make up for a late timer.
    private static readonly Duration Burst = Duration.FromMilliseconds(2);

    private Instant _paidUntil = Instant.LongAgo;
    private Instant _sentAt;
    private Instant _cutAt = Instant.LongAgo;
    private Duration _recovery;
    private Duration _recovered;
    private double _plateau;
    private double _earlierPlateau;
    private double _evidence;
    private double _backgroundPackets;
    private double _backgroundRuns;
    private bool _wasLost;
    private bool _isHeld;
    private LossSample _suspect;
    private LossSample _cause;

    /// <summary>In bytes a second, and infinite while there is none.</summary>
    public double Limit { get; private set; } = double.PositiveInfinity;

    /// <summary>The rate at which loss has more than once begun.</summary>
    public DataRate? Bottleneck => double.IsFinite(Limit) && IsNear(_plateau, _earlierPlateau) ? new DataRate(_plateau) : null;

    public bool IsPoliced => _plateau < path.Capacity.Rate.BytesPerSecond * Kept;

    private double Background => Math.Max(LeastBackground, _backgroundRuns / Math.Max(1, _backgroundPackets));

    private Duration Credit => Duration.Max(Burst, TimeToSend(2 * 1500));

    public Duration Wait(Instant now, long bytesAhead) => Duration.Max(Duration.Zero, _paidUntil - now) + TimeToSend(bytesAhead);

    /// <summary>How long until the limit allows a packet. It waits for room for two, whose spacing shows the capacity.</summary>
    public Duration Pause(Instant now)
    {
        var resumeAt = _paidUntil + (_isHeld ? Credit / 2 : Duration.Zero);
        _isHeld = resumeAt > now;
        return _isHeld ? _paidUntil + (Credit / 2) - now : Duration.Zero;
    }

    public void OnSent(Instant now, int bytes)
    {
        _sentAt = now;
        if (double.IsFinite(Limit))
        {
            // A caller that does not pace must not run up a debt.
            var time = TimeToSend(bytes);
            _paidUntil = Instant.Min(Instant.Max(_paidUntil, now - Credit) + time, now + time + LongestRecovery / 40);
            _recovered += time;
            Follow();
        }
    }

    /// <summary>Takes packets in the order in which they were sent.</summary>
    public void OnSettled(in SentPacket packet)
    {
        if (packet.Role == PacketRole.SizeProbe)
        {
            return;
        }

        var isLost = packet.Fate == PacketFate.Lost;
        var startsRun = isLost && !_wasLost;
        _wasLost = isLost;
        if (packet.SentAt <= _cutAt)
        {
            // What left before the cut tells more of what the path delivers, and nothing of the new limit.
            _cause.Add(packet, startsRun);
            _plateau = double.IsFinite(Limit) ? _cause.DeliveryRate : _plateau;
            return;
        }

        var (chance, congested) = (Background, (Background * 2) + LeastExcess);
        if (startsRun || _evidence > 0)
        {
            _suspect.Add(packet, startsRun);
            _evidence += startsRun ? Math.Log(congested / chance) : chance - congested;
        }
        else
        {
            _backgroundPackets += _backgroundPackets < BackgroundPackets ? 1 : 0;
            _backgroundRuns *= _backgroundPackets < BackgroundPackets ? 1 : 1 - (1 / BackgroundPackets);
            return;
        }

        if (_evidence > Alarm)
        {
            OnAlarm();
        }
        else if (_evidence <= 0)
        {
            Acquit();
        }
    }

    private static bool IsNear(double rate, double other) => rate * Kept < other && other * Kept < rate;

    private void OnAlarm()
    {
        var wasTrial = double.IsFinite(Limit) && _suspect.SendRate < _cause.MeanDeliveryRate && _recovered < _recovery;
        if (wasTrial && _suspect.Loss > _cause.Loss / 2)
        {
            (Limit, _backgroundPackets, _backgroundRuns) = (double.PositiveInfinity, _cause.Packets, _cause.Runs);
            Acquit();
            return;
        }

        if (_suspect.SendRate < LeastLimit)
        {
            Acquit();
            return;
        }

        var shortest = Duration.Min(LongestRecovery, ((delays.RoundTrip ?? Duration.Zero) + FeedbackHorizon.ReportInterval) * 4);
        (_earlierPlateau, _plateau) = (_plateau, _suspect.DeliveryRate);
        _recovery = IsNear(_plateau, _earlierPlateau) ? Duration.Min(_recovery * 2, LongestRecovery) : shortest;
        (_cause, _suspect, _evidence, _cutAt, _recovered) = (_suspect, default, 0, _sentAt, Duration.Zero);
        Follow();
    }

    private void Acquit()
    {
        var kept = Math.Min(1, BackgroundPackets / (_backgroundPackets + _suspect.Packets));
        _backgroundRuns = (_backgroundRuns + _suspect.Runs) * kept;
        _backgroundPackets = (_backgroundPackets + _suspect.Packets) * kept;
        (_suspect, _evidence) = (default, 0);
    }

    private void Follow()
    {
        var past = (_recovered / _recovery) - 1;
        var limit = Math.Max(LeastLimit, _plateau * (1 + ((1 - Kept) * past * past * past)));
        Limit = past > 3 ? double.PositiveInfinity : limit;
    }

    private Duration TimeToSend(long bytes) => new((long)(bytes * 1e9 / Limit));
}

/// <summary>The fates of some packets that were sent one after another.</summary>
internal struct LossSample
{
    // A longer pause is the sender's own, and says nothing of the path.
    private static readonly Duration MaxGap = Duration.FromMilliseconds(4);

    private Instant _firstAt;
    private Instant _lastAt;
    private Duration _busy;
    private long _sentBytes;
    private long _lostBytes;

    public int Packets { get; private set; }

    public int Runs { get; private set; }

    public readonly double Loss => (double)_lostBytes / _sentBytes;

    public readonly double SendRate => _sentBytes / (_lastAt - _firstAt + MaxGap / 4).Seconds;

    public readonly double MeanDeliveryRate => SendRate * (1 - Loss);

    public readonly double DeliveryRate => (_sentBytes - _lostBytes) / (_busy + MaxGap / 4).Seconds;

    public void Add(in SentPacket packet, bool startsRun)
    {
        _firstAt = Packets == 0 ? packet.SentAt : _firstAt;
        _busy += Packets == 0 ? Duration.Zero : Duration.Min(packet.SentAt - _lastAt, MaxGap + (_busy * 4 / Packets));
        _lastAt = packet.SentAt;
        _sentBytes += packet.Bytes;
        _lostBytes += packet.Fate == PacketFate.Lost ? packet.Bytes : 0;
        Packets++;
        Runs += startsRun ? 1 : 0;
    }
}
