namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>
/// An endless upload that recovers from loss as Linux does: by RACK, a tail loss probe and a timeout, and with a reduction undone
/// when echoes or duplicates show that nothing was lost. It has no handshake and no ECN.
/// </summary>
internal sealed class TcpSender
{
    /// <summary>About what Linux's default socket buffers let a connection have unacknowledged.</summary>
    public const int MaxOutstandingBytes = 3 << 20;

    /// <summary>A socket buffer is charged for its bookkeeping too, so it holds no more of tiny segments.</summary>
    private const int LeastChargedBytes = 1024;

    private const int MaxBackoffs = 9;

    private static readonly Duration PacedBurst = Duration.FromMilliseconds(1);

    private readonly RoundTripEstimate _roundTrip = new();
    private readonly ICongestionControl _control;
    private readonly Scoreboard _board;
    private readonly Rack _rack;
    private RecoveryState _state;
    private Episode? _episode;
    private DeliveryProgress _progress;
    private int _roundEndsAtDelivered;
    private (int Until, bool WasFull, int Most) _use;
    private Instant _timeoutAt = Instant.Never;
    private Instant _probeAt = Instant.Never;
    private int _backoffs;
    private int _probedUntil;
    private bool _owesProbe;
    private Instant _pacedUntil;
    private int _burstLeft;
    private bool _waitsForPacing;

    public TcpSender(CongestionControlKind kind, int segmentBytes)
    {
        _control = kind == CongestionControlKind.Bbr ? new Bbr() : new Cubic();
        _board = new Scoreboard(MaxOutstandingBytes / Math.Max(segmentBytes, LeastChargedBytes));
        _rack = new Rack(_board, _roundTrip);
    }

    /// <summary>Transmissions so far, and so the number of the next.</summary>
    public int Sent { get; private set; }

    public int Repeats => Sent - _board.End;

    public int Timeouts { get; private set; }

    public int Window => _control.Window;

    /// <summary>When <see cref="Advance"/> is due, and then <see cref="Send"/>.</summary>
    public Instant Deadline => Instant.Min(
        Instant.Min(_timeoutAt, _probeAt), Instant.Min(_rack.Deadline, _waitsForPacing ? _pacedUntil : Instant.Never));

    /// <summary>The segment to send now, if any. Call it until there is none.</summary>
    public int? Send(Instant now)
    {
        var isWindowFull = _board.InFlight >= _control.Window;
        var segment = _owesProbe ? _board.NextToSend ?? _board.End - 1 : isWindowFull ? null : _board.NextToSend;
        _waitsForPacing = segment is not null && !_owesProbe && !TryPace(now);
        if (segment is null || _waitsForPacing)
        {
            NoteUse(isWindowFull);
            return null;
        }

        var isRepeat = segment < _board.End;
        if (_board.First == _board.End)
        {
            _progress = _progress with { At = now, SentAt = now };
            _timeoutAt = now + _roundTrip.Timeout;
        }

        if (isRepeat && _state != RecoveryState.Open)
        {
            _episode!.OnRepeated(Sent);
        }

        _board.OnSent(segment.Value, new Transmission(Sent++, now, isRepeat, _progress));
        (_probedUntil, _owesProbe) = (_owesProbe ? _board.End : _probedUntil, false);
        ScheduleProbe(now);
        return segment;
    }

    public void OnAck(Instant now, in TcpAck ack)
    {
        var isCumulative = ack.Next > _board.First;
        var news = _board.OnAck(ack, tooRecent: now - _roundTrip.Least);
        var sample = Measure(now, news);
        _rack.OnDelivered(now, news);
        if (ack.Duplicate >= 0)
        {
            _rack.OnDuplicate(news.Newest?.Progress.Count ?? _roundEndsAtDelivered, _progress.Count + 1);
        }

        if (_episode?.IsProvedSpurious(ack, isCumulative) == true)
        {
            Undo();
        }
        else if (_state != RecoveryState.Open && _board.First >= _episode!.End)
        {
            _rack.OnRecovered();
            Enter(RecoveryState.Open);
        }

        if (isCumulative)
        {
            _backoffs = 0;
            _timeoutAt = _board.First == _board.End ? Instant.Never : now + _roundTrip.Timeout;
        }

        Control(sample with { IsProgress = isCumulative || _rack.HasSeenReordering }, FindLosses(now));
        if (isCumulative || !MayProbe)
        {
            ScheduleProbe(now);
        }
    }

    public void Advance(Instant now)
    {
        if (now >= _rack.Deadline)
        {
            Control(new AckSample { Now = now }, FindLosses(now));
        }

        if (now >= _probeAt)
        {
            (_owesProbe, _probeAt, _timeoutAt) = (MayProbe, Instant.Never, now + _roundTrip.Timeout);
        }
        else if (now >= _timeoutAt)
        {
            TimeOut(now);
        }
    }

    private bool MayProbe =>
        _state == RecoveryState.Open && _board.Sacked == 0 && _board.First < _board.End && _board.First >= _probedUntil;

    private void ScheduleProbe(Instant now) =>
        _probeAt = MayProbe ? Instant.Min(_timeoutAt, now + _roundTrip.ProbeTimeout(_board.End - _board.First)) : Instant.Never;

    // In bursts of a millisecond's worth and at least two, as segmentation offload makes them.
    private bool TryPace(Instant now)
    {
        if (_control.PacingRate is not { } rate)
        {
            return true;
        }

        if (now >= _pacedUntil)
        {
            _burstLeft = (int)Math.Clamp(rate * PacedBurst.Seconds, 2, 44);
            _pacedUntil = now + Duration.FromSeconds(_burstLeft / rate);
        }

        return _burstLeft-- > 0;
    }

    private void NoteUse(bool isWindowFull)
    {
        var outstanding = _board.End - _board.First;
        if (_board.First >= _use.Until || isWindowFull || (!_use.WasFull && outstanding > _use.Most))
        {
            _use = (_board.End, isWindowFull, outstanding);
        }
    }

    private AckSample Measure(Instant now, in Delivered news)
    {
        var sample = new AckSample { Now = now, Delivered = news.Count };
        _progress = news.Count == 0 ? _progress : new(_progress.Count + news.Count, now, news.Newest?.At ?? _progress.SentAt);
        if (news.Newest is not { Progress: var before } newest)
        {
            return sample;
        }

        if (!newest.IsRepeat)
        {
            _roundTrip.Add(now - newest.At);
        }

        var startsRound = before.Count >= _roundEndsAtDelivered;
        _roundEndsAtDelivered = startsRound ? _progress.Count : _roundEndsAtDelivered;

        // Acknowledgements that come in a bunch must not show a higher rate than was sent.
        var interval = Duration.Max(newest.At - before.SentAt, now - before.At);
        return sample with
        {
            RoundTrip = newest.IsRepeat ? null : now - newest.At,
            DeliveryRate = interval > Duration.Zero ? (_progress.Count - before.Count) / interval.Seconds : null,
            StartsRound = startsRound,
        };
    }

    private int FindLosses(Instant now)
    {
        var lost = _rack.FindLosses(now, _state != RecoveryState.Open);
        if (lost > 0 && _state == RecoveryState.Open)
        {
            _episode = new Episode(_board.First, _board.End);
            _timeoutAt = now + _roundTrip.Timeout;
            Enter(RecoveryState.Recovery);
        }

        return lost;
    }

    private void TimeOut(Instant now)
    {
        var lost = 0;
        for (; _board.Oldest is not null; lost++)
        {
            _board.LoseOldest();
        }

        _episode = _state == RecoveryState.Open ? new Episode(_board.First, _board.End) : _episode;
        _episode!.End = _board.End;
        Timeouts++;
        _backoffs = Math.Min(_backoffs + 1, MaxBackoffs);
        _timeoutAt = now + (_roundTrip.Timeout * (1L << _backoffs));
        Enter(RecoveryState.Loss);
        Control(new AckSample { Now = now }, lost);
    }

    private void Undo()
    {
        _rack.HasSeenReordering |= _state == RecoveryState.Recovery;
        if (_state != RecoveryState.Open)
        {
            _board.UndoLosses();
            Enter(RecoveryState.Open);
        }

        _control.Undo();
        _episode = null;
    }

    private void Enter(RecoveryState state)
    {
        _control.OnStateChanged(_state, state);
        _state = state;
    }

    private void Control(AckSample sample, int lost) => _control.OnAck(sample with
    {
        State = _state,
        Lost = lost,
        InFlight = _board.InFlight,
        TotalSent = Sent,
        TotalDelivered = _progress.Count,
        WasWindowFull = _use.WasFull,
        MostOutstanding = _use.Most,
    });

    /// <summary>One reduction of the window, for losses among the segments from <paramref name="start"/> on.</summary>
    private sealed class Episode(int start, int end)
    {
        private int _firstRepeat = int.MaxValue;
        private int _repeats;

        /// <summary>It is over when every segment before this one is acknowledged.</summary>
        public int End { get; set; } = end;

        public void OnRepeated(int transmission) =>
            (_firstRepeat, _repeats) = (Math.Min(_firstRepeat, transmission), _repeats + 1);

        /// <summary>The gap was filled by an original (RFC 3522), or every repeat has arrived twice (RFC 3708).</summary>
        public bool IsProvedSpurious(in TcpAck ack, bool isCumulative) =>
            (isCumulative && ack.Echo < _firstRepeat && _repeats > 0) || (ack.Duplicate >= start && --_repeats == 0);
    }
}
