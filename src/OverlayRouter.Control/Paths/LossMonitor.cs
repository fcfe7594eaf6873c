namespace OverlayRouter.Control.Paths;

/// <summary>
/// Sorts a tunnel's losses into outages, the background that it has at any rate, and an excess that may be ours. It counts runs
/// and not packets, since radios lose several at a time, and finds an excess with a CUSUM test.
/// </summary>
internal sealed class LossMonitor
{
    // The log of how much likelier congestion must be than chance.
    private const double Alarm = 9;

    // Congestion is taken to double the odds of a run and to add this. An unknown link is expected to lose as much.
    private const double LeastExcess = 0.03;

    // That expectation counts for this many packets. It fades as they are seen, but not to nothing, or one loss would alarm.
    private const int PriorPackets = 100;
    private const int PriorFadesFor = 2000;

    // With this much evidence the background follows a change sooner than its memory would let it.
    private const double EnoughRuns = 50;

    // A burst that loses its tail makes one long run, which counts as one more for each so many packets.
    private const int LongRun = 8;

    private static readonly Duration LeastOutage = Duration.FromMilliseconds(50);
    private static readonly Duration Memory = Duration.FromSeconds(10);

    private double _evidence;
    private (double Packets, double Runs, double Lost) _background;
    private (double Count, Duration Length) _outages;
    private LossRecord _record;
    private LossSample _run;
    private LossSample _suspect;

    public OverflowDetector Overflow { get; } = new();

    /// <summary>The part of its packets that the tunnel loses whatever the rate.</summary>
    public double Background => _background.Lost / Math.Max(1, _background.Packets);

    /// <summary>With what was unsorted at the last report.</summary>
    public LossRecord Record { get; private set; }

    /// <summary>The background and what is unsorted, less one standard deviation, so that chance moves no traffic.</summary>
    public double Proven { get; private set; }

    /// <summary>The mean length of its outages, while they keep coming. The more there were, the longer that lasts.</summary>
    public Duration Flapping => _outages.Count > 2 ? _outages.Length : Duration.Zero;

    /// <summary>Counts nearly every packet: an arrival, with no loss before it that is yet to be sorted.</summary>
    public bool TryCountPlainArrival(in SentPacket packet)
    {
        var isPlain = packet.Fate != PacketFate.Lost && _run.Packets == 0 && _evidence == 0;
        if (isPlain)
        {
            Overflow.OnArrival(packet.QueuedMicroseconds, followsLoss: false);
            _background.Packets++;
            _record.Add(packets: 1);
        }

        return isPlain;
    }

    /// <summary>Takes packets in the order in which they were sent.</summary>
    /// <returns>An arrival, with any run of losses that it ends. Null amid a run, and for an outage.</returns>
    public LossSample? Group(in SentPacket packet)
    {
        _run.Add(packet);
        if (packet.Fate == PacketFate.Lost)
        {
            return null;
        }

        var (group, lost) = (_run, _run.Lost);
        _run = default;
        if (lost > 2 && group.Length > LeastOutage)
        {
            // More than a few packets, or a tunnel that went down, say nothing of the next packet's chance.
            if (lost <= LongRun * 2 && group.Length < Scales.SampleLifetime)
            {
                _record.Add(group.Packets, runs: 1, lost);
            }

            var count = _outages.Count + 1;
            _outages = (count, _outages.Length + ((group.Length - _outages.Length) * (1 / count)));
            return null;
        }

        var isOverflow = Overflow.OnArrival(packet.QueuedMicroseconds, followsLoss: lost > 0);
        return group with { Runs = lost > 0 ? 1 + (lost / LongRun) : 0, IsOverflow = isOverflow };
    }

    /// <summary>Where no excess is expected it takes more, since a false alarm holds up what the link could carry.</summary>
    /// <returns>The packets since the loss began, once it is clearly above the background.</returns>
    public LossSample? FindExcess(in LossSample group, bool isExpected)
    {
        var prior = Math.Min(_background.Packets, PriorFadesFor) + PriorPackets;
        var odds = (_background.Runs / Math.Max(PriorPackets, _background.Packets - _background.Lost - _background.Runs))
            + (LeastExcess * PriorPackets / prior);
        var congested = (odds * 2) + LeastExcess;
        _evidence += (group.Runs * Math.Log(congested / odds)) - Math.Log((1 + congested) / (1 + odds));
        _suspect.Add(group);
        if (_evidence > 0 && _evidence < (isExpected ? Alarm : Alarm * 2))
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
        _background = (packets + sample.Packets, runs + sample.Runs, lost + sample.Lost);
        _record.Add(sample.Packets, sample.Runs, sample.Lost);
    }

    /// <summary>Ends a report.</summary>
    public void Update(Duration elapsed)
    {
        // Congestion would have shown by now.
        if (_suspect.Length > Memory / 10)
        {
            AddToBackground(_suspect);
            (_suspect, _evidence) = (default, 0);
        }

        var faded = Math.Exp(-(elapsed / Memory));
        var kept = Math.Min(faded, EnoughRuns / Math.Max(1, _background.Runs));
        _background = (_background.Packets * kept, _background.Runs * kept, _background.Lost * kept);
        _outages.Count *= faded;
        _record.Fade(elapsed / Memory);
        var record = _record;
        record.Add(_suspect.Packets, _suspect.Runs, _suspect.Lost);
        Record = record;

        var runs = _background.Runs + _suspect.Runs;
        var loss = (_background.Lost + _suspect.Lost) / Math.Max(1, _background.Packets + _suspect.Packets);
        Proven = runs > 1 ? loss * (1 - (1 / Math.Sqrt(runs))) : 0;
    }
}
