namespace OverlayRouter.Control.Paths;

/// <summary>
/// Sorts a tunnel's losses into outages, the background that it has at any rate, and an excess that may be ours. It counts runs
/// and not packets, since radios lose several at a time, and finds an excess with a CUSUM test.
/// </summary>
internal sealed class LossMonitor
{
    // The log of how much likelier congestion must be than chance.
    private const double Alarm = 9;

    // Congestion is taken to double the background, and to add this many runs for each packet.
    private const double LeastExcess = 0.03;
    private const double LeastBackground = 0.002;
    private const double MemoryPackets = 4000;

    // A burst that loses its tail makes one long run, which counts as one more for each so many packets.
    private const int LongRun = 8;

    private static readonly Duration LeastOutage = Duration.FromMilliseconds(50);
    private static readonly Duration OutageMemory = Duration.FromSeconds(10);

    private double _evidence;
    private (double Packets, double Runs, double Lost) _background;
    private (double Count, Duration Length, Instant At) _outages;
    private (double Mean, double Deviation, double Latest, double AtLoss, double Score) _queue;
    private bool _overflows;
    private LossSample _run;
    private LossSample _suspect;

    /// <summary>The part of its packets that the tunnel loses whatever the rate.</summary>
    public double Background => _background.Lost / Math.Max(1, _background.Packets);

    /// <summary>The queue at which packets are dropped, if they are lost mostly when it is at its longest.</summary>
    public Duration? Buffer => _overflows ? Duration.FromMicroseconds((long)_queue.AtLoss) : null;

    /// <summary>The mean length of its outages, while they keep coming. It takes the longer to fade the more there were.</summary>
    public Duration Flapping(Instant now) =>
        _outages.Count * Math.Exp(-((now - _outages.At) / OutageMemory)) > 2 ? _outages.Length : Duration.Zero;

    /// <summary>Takes packets in the order in which they were sent.</summary>
    /// <returns>A run of losses, with the arrival that ends it, or an arrival alone. Null in an outage or amid a run.</returns>
    public LossSample? Group(in SentPacket packet)
    {
        _run.Add(packet);
        if (packet.Fate == PacketFate.Lost)
        {
            return null;
        }

        var (group, lost) = (_run, _run.Packets - 1);
        _run = default;
        if (lost > 2 && group.Length > LeastOutage)
        {
            var count = (_outages.Count * Math.Exp(-((packet.SentAt - _outages.At) / OutageMemory))) + 1;
            _outages = (count, _outages.Length + ((group.Length - _outages.Length) * (1 / count)), packet.SentAt);
            (_suspect, _evidence) = (default, 0);
            return null;
        }

        var isOverflow = lost > 0 && _overflows && _queue.Latest > _queue.AtLoss * 0.8;
        FollowQueue(packet.QueuedMicroseconds, followsLoss: lost > 0);
        return group with { Runs = lost > 0 ? 1 + (lost / LongRun) : 0, IsOverflow = isOverflow };
    }

    /// <returns>The packets since the loss began, once it is clearly above the background.</returns>
    public LossSample? FindExcess(in LossSample group)
    {
        var chance = Math.Max(LeastBackground, _background.Runs / Math.Max(1, _background.Packets));
        var congested = (chance * 2) + LeastExcess;
        _evidence += group.Runs > 0 ? group.Runs * Math.Log(congested / chance) : chance - congested;
        _suspect.Add(group);
        if (_evidence is > 0 and < Alarm)
        {
            return null;
        }

        var (sample, isExcess) = (_suspect, _evidence > 0);
        (_suspect, _evidence) = (default, 0);
        if (!isExcess)
        {
            AddToBackground(sample);
        }

        return isExcess ? sample : null;
    }

    public void AddToBackground(in LossSample sample, bool replaces = false)
    {
        var (packets, runs, lost) = replaces ? default : _background;
        var kept = Math.Min(1, MemoryPackets / (packets + sample.Packets));
        _background = ((packets + sample.Packets) * kept, (runs + sample.Runs) * kept, (lost + sample.Lost) * kept);
    }

    /// <summary>The score is by how many deviations the queue before a loss exceeds the usual one: zero for random loss.</summary>
    private void FollowQueue(double microseconds, bool followsLoss)
    {
        var (mean, deviation, latest, atLoss, score) = _queue;
        if (followsLoss)
        {
            atLoss += (latest - atLoss) / (latest > atLoss ? 4 : 16);
            score += (Math.Clamp((latest - mean) / (deviation + 100), -2, 2) - score) / 12;
            _overflows = score > (_overflows ? 0.3 : 0.7);
        }

        mean += (microseconds - mean) / 256;
        _queue = (mean, deviation + ((Math.Abs(microseconds - mean) - deviation) / 256), microseconds, atLoss, score);
    }
}

/// <summary>The fates of some packets that were sent one after another.</summary>
internal struct LossSample
{
    // A longer pause is the sender's own, and says nothing of the path.
    private static readonly Duration MaxGap = Duration.FromMilliseconds(4);

    private Instant _firstAt;
    private Duration _busy;
    private long _sentBytes;
    private long _lostBytes;

    public Instant LastAt { get; private set; }

    public int Packets { get; private set; }

    public int Lost { get; private set; }

    public int Runs { get; set; }

    /// <summary>Whether its run of losses began with the buffer full.</summary>
    public bool IsOverflow { get; set; }

    public readonly Duration Length => LastAt - _firstAt;

    public readonly double Loss => (double)_lostBytes / Math.Max(1, _sentBytes);

    /// <summary>In bytes a second, as the other rates are.</summary>
    public readonly double SendRate => _sentBytes / (Length + (MaxGap / 4)).Seconds;

    /// <summary>While there was something to send.</summary>
    public readonly double DeliveryRate => (_sentBytes - _lostBytes) / (_busy + (MaxGap / 4)).Seconds;

    public void Add(in SentPacket packet) => Add(new LossSample
    {
        _firstAt = packet.SentAt,
        _sentBytes = packet.Bytes,
        _lostBytes = packet.Fate == PacketFate.Lost ? packet.Bytes : 0,
        LastAt = packet.SentAt,
        Packets = 1,
        Lost = packet.Fate == PacketFate.Lost ? 1 : 0,
    });

    public void Add(in LossSample later)
    {
        if (Packets == 0)
        {
            this = later;
            return;
        }

        _busy += Duration.Min(later._firstAt - LastAt, MaxGap + (_busy * 4 / Packets)) + later._busy;
        (_sentBytes, _lostBytes, LastAt) = (_sentBytes + later._sentBytes, _lostBytes + later._lostBytes, later.LastAt);
        (Packets, Lost, Runs) = (Packets + later.Packets, Lost + later.Lost, Runs + later.Runs);
    }
}
