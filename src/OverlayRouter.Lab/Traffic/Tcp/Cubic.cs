namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>Cubic (RFC 9438) with Linux's HyStart, and proportional rate reduction (RFC 6937). It does not pace.</summary>
internal sealed class Cubic : ICongestionControl
{
    private const double KeptAfterLoss = 0.7;
    private const double CubicGain = 0.4;
    private const double RenoGain = 3 * (1 - KeptAfterLoss) / (1 + KeptAfterLoss);

    private HyStart _hyStart = new();
    private double _window = ICongestionControl.InitialWindow;
    private double _threshold = double.PositiveInfinity;
    private double _peak;
    private double _renoWindow;
    private (double Window, double Threshold) _beforeReduction;
    private (Instant Start, double Plateau, double SecondsToPlateau)? _epoch;
    private (int Delivered, int SentBefore)? _reduction;

    public int Window => (int)_window;

    public double? PacingRate => null;

    public void OnAck(in AckSample ack)
    {
        var isSlowStart = _window < _threshold;
        if (_hyStart.IsLinkFull(ack, Window) && isSlowStart)
        {
            _threshold = _window;
        }

        if (ack.State == RecoveryState.Recovery)
        {
            Reduce(ack);
        }
        else if (ack.IsProgress && (ack.WasWindowFull || (isSlowStart && _window < 2 * ack.MostOutstanding)))
        {
            Grow(ack);
        }
    }

    public void OnStateChanged(RecoveryState from, RecoveryState to)
    {
        if (from == RecoveryState.Open)
        {
            _beforeReduction = (_window, _threshold);
            _peak = _window < _peak ? _window * (1 + KeptAfterLoss) / 2 : _window;
            _threshold = Math.Max(2, Math.Floor(Window * KeptAfterLoss));
            (_epoch, _reduction) = (null, null);
        }

        if (to == RecoveryState.Loss)
        {
            (_window, _peak, _epoch, _hyStart) = (1, 0, null, new HyStart());
        }
        else if (from == RecoveryState.Recovery)
        {
            _window = _threshold;
        }
    }

    public void Undo() =>
        (_window, _threshold) = (Math.Max(_window, _beforeReduction.Window), Math.Max(_threshold, _beforeReduction.Threshold));

    private void Reduce(in AckSample ack)
    {
        var (delivered, sentBefore) = _reduction ?? (0, ack.TotalSent);
        delivered += ack.Delivered;
        _reduction = (delivered, sentBefore);
        var (sent, room) = (ack.TotalSent - sentBefore, _threshold - ack.InFlight);
        var allowed = room < 0
            ? Math.Ceiling(_threshold * delivered / Math.Floor(_beforeReduction.Window)) - sent
            : Math.Min(room, Math.Max(delivered - sent, ack.Delivered) + (ack.IsProgress && ack.Lost == 0 ? 1 : 0));
        _window = Math.Max(1, ack.InFlight + Math.Max(allowed, sent == 0 ? 1 : 0));
    }

    private void Grow(in AckSample ack)
    {
        var quick = Math.Clamp(_threshold - _window, 0, ack.Delivered);
        var rest = ack.Delivered - quick;
        _window += quick;
        if (rest == 0)
        {
            return;
        }

        _renoWindow = (_epoch is null ? _window : _renoWindow) + (RenoGain * rest / _window);
        _epoch ??= (ack.Now, Math.Max(_peak, _window), Math.Cbrt(Math.Max(0, _peak - _window) / CubicGain));
        var (start, plateau, secondsToPlateau) = _epoch.Value;
        var cubic = plateau + (CubicGain * Math.Pow((ack.Now - start + _hyStart.LeastRoundTrip).Seconds - secondsToPlateau, 3));

        // Until a loss has shown where the limit is, at least 5% in a round trip.
        _window += rest * Math.Clamp((Math.Max(cubic, _renoWindow) - _window) / _window, _peak == 0 ? 0.05 : 0, 0.5);
    }
}
