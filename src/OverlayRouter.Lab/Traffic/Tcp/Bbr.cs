namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>BBR version 1 as in Linux, with an allowance for bunched acknowledgements and a search for a policer.</summary>
internal sealed class Bbr : ICongestionControl
{
    private const double StartupGain = 2.885;
    private const int LeastWindow = 4;

    private static readonly double[] Cycle = [1.25, 0.75, 1, 1, 1, 1, 1, 1];
    private static readonly Duration RoundTripMemory = Duration.FromSeconds(10);
    private static readonly Duration ProbeRttLength = Duration.FromMilliseconds(200);

    // The greatest of each of the last rounds.
    private readonly double[] _rates = new double[10];
    private readonly double[] _excesses = new double[10];
    private readonly PolicerSearch _policer = new();
    private Mode _mode;
    private int _round;
    private (double Rate, int FlatRounds) _growth;
    private bool _isPipeFull;
    private (Duration Value, Instant At)? _leastRoundTrip;
    private (int Index, Instant Start) _phase;
    private (Instant Until, int Round)? _probeRtt;
    private (Instant Start, int Delivered) _bunch;
    private int _savedWindow;
    private int? _conservesUntilDelivered;
    private bool _entersRecovery;

    private enum Mode
    {
        Startup,
        Drain,
        ProbeBandwidth,
        ProbeRtt,
    }

    public int Window { get; private set; } = ICongestionControl.InitialWindow;

    public double? PacingRate { get; private set; }

    private double Rate => _policer.Rate ?? Greatest(_rates);

    private double PacingGain => _mode switch
    {
        Mode.Startup => StartupGain,
        Mode.Drain => 1 / StartupGain,
        Mode.ProbeBandwidth when _policer.Rate is null => Cycle[_phase.Index],
        _ => 1,
    };

    public void OnAck(in AckSample ack)
    {
        Measure(ack);
        if (_leastRoundTrip is null && ack.RoundTrip is { } first)
        {
            (_leastRoundTrip, PacingRate) = ((first, ack.Now), StartupGain * Window / first.Seconds);
        }

        if (_leastRoundTrip is not null)
        {
            ChooseMode(ack);
            ProbeRoundTrip(ack);
            var rate = 0.99 * PacingGain * Rate;
            PacingRate = (_isPipeFull && rate > 0) || rate > PacingRate ? rate : PacingRate;
            SetWindow(ack);
        }
    }

    public void OnStateChanged(RecoveryState from, RecoveryState to)
    {
        SaveWindow(from);
        (_entersRecovery, _conservesUntilDelivered) = (to == RecoveryState.Recovery, null);
        Window = to switch { RecoveryState.Loss => 1, RecoveryState.Open => Math.Max(Window, _savedWindow), _ => Window };
        _growth = to == RecoveryState.Loss ? default : _growth;
    }

    public void Undo()
    {
        _growth = default;
        _policer.Reset();
    }

    private static double Greatest(double[] values) => System.Numerics.Tensors.TensorPrimitives.Max<double>(values);

    private void SaveWindow(RecoveryState state) =>
        _savedWindow = state == RecoveryState.Open && _mode != Mode.ProbeRtt ? Window : Math.Max(_savedWindow, Window);

    // With room for three bursts, in the sender, the network and the receiver.
    private int InFlightFor(double gain) =>
        (int)Math.Ceiling(gain * Rate * _leastRoundTrip!.Value.Value.Seconds) + (3 * Math.Max(2, (int)(Rate / 1000)));

    private void Measure(in AckSample ack)
    {
        var slot = (_round += ack.StartsRound ? 1 : 0) % _rates.Length;
        _policer.OnAck(ack, isCruising: _mode == Mode.ProbeBandwidth);
        if (ack.DeliveryRate is not { } rate)
        {
            return;
        }

        // While it probes the round trip it sends too little to learn the rate.
        _rates[slot] = Math.Max(rate, _mode == Mode.ProbeRtt ? Greatest(_rates) : ack.StartsRound ? 0 : _rates[slot]);
        _bunch = _bunch.Delivered <= Rate * (ack.Now - _bunch.Start).Seconds ? (ack.Now, 0) : _bunch;
        _bunch.Delivered += ack.Delivered;
        var excess = Math.Min(Window, _bunch.Delivered - (Rate * (ack.Now - _bunch.Start).Seconds));
        _excesses[slot] = Math.Max(excess, ack.StartsRound ? 0 : _excesses[slot]);
        if (ack.StartsRound && !_isPipeFull && _mode != Mode.ProbeRtt)
        {
            _growth = Greatest(_rates) >= 1.25 * _growth.Rate ? (Greatest(_rates), 0) : (_growth.Rate, _growth.FlatRounds + 1);
            _isPipeFull = _growth.FlatRounds >= 3;
        }
    }

    private void ChooseMode(in AckSample ack)
    {
        var (before, gain) = (ack.InFlight + ack.Delivered + ack.Lost, PacingGain);
        var isLongEnough = ack.Now - _phase.Start > _leastRoundTrip!.Value.Value;
        var endsPhase = gain > 1 ? isLongEnough && (ack.Lost > 0 || before >= InFlightFor(gain))
            : isLongEnough || (gain < 1 && before <= InFlightFor(1));
        if (_mode == Mode.ProbeBandwidth && endsPhase)
        {
            _phase = ((_phase.Index + 1) % Cycle.Length, ack.Now);
        }

        _mode = _mode == Mode.Startup && _isPipeFull ? Mode.Drain : _mode;
        if (_mode == Mode.Drain && ack.InFlight <= InFlightFor(1))
        {
            Cruise(ack);
        }
    }

    // From any phase but the one that drains. The count of segments stands in for a random number.
    private void Cruise(in AckSample ack) =>
        (_mode, _phase) = (Mode.ProbeBandwidth, ((2 + (ack.TotalSent % (Cycle.Length - 1))) % Cycle.Length, ack.Now));

    private void ProbeRoundTrip(in AckSample ack)
    {
        var isStale = ack.Now - _leastRoundTrip!.Value.At > RoundTripMemory;
        if (ack.RoundTrip is { } roundTrip && (isStale || roundTrip < _leastRoundTrip.Value.Value))
        {
            _leastRoundTrip = (roundTrip, ack.Now);
        }

        if (isStale && _mode != Mode.ProbeRtt)
        {
            SaveWindow(ack.State);
            (_mode, _probeRtt) = (Mode.ProbeRtt, null);
        }

        if (_mode == Mode.ProbeRtt && _probeRtt is null && ack.InFlight <= LeastWindow)
        {
            _probeRtt = (ack.Now + ProbeRttLength, _round);
        }
        else if (_mode == Mode.ProbeRtt && ack.Now > _probeRtt?.Until && _round > _probeRtt.Value.Round)
        {
            (_leastRoundTrip, Window) = ((_leastRoundTrip.Value.Value, ack.Now), Math.Max(Window, _savedWindow));
            Cruise(ack);
            _mode = _isPipeFull ? _mode : Mode.Startup;
        }
    }

    private void SetWindow(in AckSample ack)
    {
        Window = Math.Max(1, Window - ack.Lost);
        if (_entersRecovery)
        {
            // For one round trip, a segment leaves only for each that was delivered.
            (_entersRecovery, _conservesUntilDelivered) = (false, ack.TotalDelivered + ack.InFlight);
            Window = ack.InFlight + Math.Max(1, ack.Delivered);
        }

        if (ack.TotalDelivered < _conservesUntilDelivered)
        {
            Window = Math.Max(Window, ack.InFlight + ack.Delivered);
        }
        else if (ack.Delivered > 0)
        {
            var allowance = _isPipeFull ? (int)Math.Min(Greatest(_excesses), Rate / 10) : 0;
            var target = InFlightFor(_mode == Mode.ProbeBandwidth ? 2 : StartupGain) + allowance;
            Window = _isPipeFull ? Math.Min(Window + ack.Delivered, target) : Window + (Window < target ? ack.Delivered : 0);
            Window = Math.Max(Window, LeastWindow);
        }

        Window = _mode == Mode.ProbeRtt ? Math.Min(Window, LeastWindow) : Window;
    }
}
