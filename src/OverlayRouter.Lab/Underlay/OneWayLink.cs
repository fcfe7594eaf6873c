namespace OverlayRouter.Lab.Underlay;

/// <summary>What the network below adds to a UDP payload.</summary>
internal static class Datagram
{
    /// <summary>An IPv4 header and a UDP header.</summary>
    public const int HeaderBytes = 28;

    /// <summary>Ethernet's MTU, headers included.</summary>
    public const int FullSizeBytes = 1500;
}

/// <summary>
/// One direction of a link: a limit on a port, a policer, a drop-tail queue, a transmitter, and then loss, delay and jitter. A
/// packet that is lost on the way has thus used its share of the rate.
/// </summary>
internal sealed class OneWayLink<TPacket>
{
    private readonly Queue<Queued> _queue = new();
    private readonly DataSize _buffer;
    private readonly TraceCursor? _trace;
    private readonly GrantCursor? _grants;
    private readonly PortLimiter _ports = new();
    private readonly EventQueue<Queued> _shaped = new();
    private readonly LoadMeter _load;
    private readonly Instant _start;
    private readonly LossProcess _loss;
    private readonly Random _jitterRandom;
    private readonly Random _foreignRandom;
    private readonly Action<Instant, TPacket> _arrives;
    private readonly Action<TPacket, LinkDrop> _dropped;
    private TokenBucket _policer;
    private long _queuedBytes;
    private Instant _headLeaves = Instant.Never;
    private Instant _nextForeign;
    private Instant _lastArrival = Instant.LongAgo;

    /// <summary><paramref name="arrives"/> is told, as a packet leaves the queue, when it will reach the far end.</summary>
    public OneWayLink(
        LinkConditions conditions,
        Instant start,
        LinkRandomness random,
        Action<Instant, TPacket> arrives,
        Action<TPacket, LinkDrop> dropped)
    {
        Conditions = conditions;
        _start = start;
        _buffer = conditions.Buffer.At(conditions.NominalRate);
        _trace = conditions.Trace is { } trace ? new TraceCursor(trace, start) : null;
        _grants = GrantCursor.Of(conditions, start);
        _load = new LoadMeter(start);
        _loss = new LossProcess(random.Loss);
        _jitterRandom = random.Jitter;
        _foreignRandom = random.Foreign;
        _arrives = arrives;
        _dropped = dropped;
        ScheduleForeign(start);
    }

    public LinkConditions Conditions { get; private set; }

    public LinkCounters Counters { get; } = new();

    /// <summary>When <see cref="Step"/> is due.</summary>
    public Instant NextStep => Instant.Min(Instant.Min(_headLeaves, _nextForeign), _shaped.Next);

    public void Enqueue(Instant now, PathPort sender, int bytes, TPacket packet)
    {
        if (Conditions.Blackout)
        {
            Drop(packet, LinkDrop.Blackout);
        }
        else if (_ports.Admit(now, sender, bytes, Conditions) is not { } passesAt)
        {
            Drop(packet, LinkDrop.PortLimit);
        }
        else if (passesAt > now)
        {
            _shaped.Add(passesAt, new Queued(now, bytes, IsForeign: false, packet));
        }
        else
        {
            PoliceAndQueue(now, new Queued(now, bytes, IsForeign: false, packet));
        }
    }

    public void Step()
    {
        var now = NextStep;
        if (now == _headLeaves)
        {
            FinishHead(now);
            return;
        }

        if (now == _shaped.Next)
        {
            PoliceAndQueue(now, _shaped.Take());
            return;
        }

        if (!Conditions.Blackout && PassesPolicer(now, Datagram.FullSizeBytes))
        {
            TryQueue(now, new Queued(now, Datagram.FullSizeBytes, IsForeign: true, default!));
        }

        ScheduleForeign(now);
    }

    public void Change(Instant now, ConditionsPatch patch)
    {
        var old = Conditions;
        Conditions = patch.ApplyTo(old);
        if (_queue.Count > 0 && _trace is null && _grants is null)
        {
            _headLeaves = now + ((_headLeaves - now) * (old.Rate.BytesPerSecond / Conditions.Rate.BytesPerSecond));
        }

        if (patch.PortRate is not null)
        {
            _ports.Reset();
        }

        if (Conditions.ForeignTraffic != old.ForeignTraffic)
        {
            ScheduleForeign(now);
        }
    }

    private void PoliceAndQueue(Instant now, Queued entry)
    {
        if (!PassesPolicer(now, entry.Bytes))
        {
            Drop(entry.Packet, LinkDrop.Policed);
        }
        else if (!TryQueue(now, entry))
        {
            Drop(entry.Packet, LinkDrop.BufferFull);
        }
    }

    private bool PassesPolicer(Instant now, int bytes) =>
        _policer.TryTake(now, bytes, Conditions.PolicerRate, Conditions.PolicerBurst);

    private bool TryQueue(Instant now, Queued entry)
    {
        // An idle link takes any packet, however small its buffer.
        if (_queue.Count == 0)
        {
            StartHead(now, entry.Bytes);
        }
        else if (_queuedBytes + entry.Bytes > _buffer.Bytes)
        {
            return false;
        }

        _queue.Enqueue(entry);
        _queuedBytes += entry.Bytes;
        return true;
    }

    private void StartHead(Instant now, int bytes) => _headLeaves =
        _trace?.Transmit(now, bytes) ?? _grants?.Transmit(now, bytes, Conditions.Rate) ?? now + Conditions.Rate.TimeToSend(bytes);

    private void FinishHead(Instant now)
    {
        var head = _queue.Dequeue();
        _queuedBytes -= head.Bytes;
        _headLeaves = Instant.Never;
        if (_queue.TryPeek(out var next))
        {
            StartHead(now, next.Bytes);
        }

        var load = Conditions.LoadLoss > 0 ? _load.Add(now, head.Bytes, Conditions.NominalRate) : 0;
        if (head.IsForeign)
        {
            return;
        }

        if ((Conditions.Blackout ? LinkDrop.Blackout : _loss.Next(Conditions, load)) is { } reason)
        {
            Drop(head.Packet, reason);
            return;
        }

        var arrival = ArrivalTime(now);
        Counters.CountCarried(head.Bytes, arrival - head.At);
        _arrives(arrival, head.Packet);
    }

    private Instant ArrivalTime(Instant left)
    {
        var arrival = left + Conditions.DelayAt(left - _start);
        if (Conditions.Jitter > Duration.Zero)
        {
            arrival += Conditions.Jitter * _jitterRandom.NextDouble();
        }

        _lastArrival = Instant.Max(_lastArrival, arrival);
        return Conditions.Reorder ? arrival : _lastArrival;
    }

    private void ScheduleForeign(Instant now) => _nextForeign = Conditions.NextForeignPacket(now, _foreignRandom);

    private void Drop(TPacket packet, LinkDrop reason)
    {
        Counters.CountDrop(reason);
        _dropped(packet, reason);
    }

    private readonly record struct Queued(Instant At, int Bytes, bool IsForeign, TPacket Packet);
}
