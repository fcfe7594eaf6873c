namespace OverlayRouter.Lab.Traffic;

/// <summary>
/// An endless upload under Cubic's congestion window (RFC 9438). Every packet is acknowledged. One that three later packets have
/// overtaken is taken as lost, so disorder slows it as loss does. A new packet stands in for each retransmission.
/// </summary>
internal sealed class WindowSender
{
    private const double InitialWindow = 10;
    private const double MaxWindow = 20_000;
    private const double KeptAfterLoss = 0.7;
    private const double CubicGain = 0.4;
    private const double RenoGain = 3 * (1 - KeptAfterLoss) / (1 + KeptAfterLoss);
    private const int Overtakers = 3;

    private static readonly Duration Timeout = Duration.FromSeconds(1);

    private readonly Dictionary<int, Instant> _inFlight = [];
    private double _window = InitialWindow;
    private double _slowStartBelow = MaxWindow;
    private double _windowAtLoss;
    private double _renoWindow;
    private Instant _reducedAt = Instant.LongAgo;
    private Instant _progressAt;
    private int _oldest;

    public bool CanSend => _inFlight.Count < (int)_window;

    public Instant TimeoutAt => _progressAt + Timeout;

    /// <summary>Packets are numbered in order from zero.</summary>
    public void OnSent(Instant now, int number)
    {
        _progressAt = _inFlight.Count == 0 ? now : _progressAt;
        _inFlight.Add(number, now);
    }

    public void OnAcknowledged(Instant now, int number)
    {
        if (!_inFlight.Remove(number, out var sentAt))
        {
            return;
        }

        _progressAt = now;
        for (; _oldest <= number - Overtakers; _oldest++)
        {
            if (_inFlight.Remove(_oldest, out var lostSentAt) && lostSentAt > _reducedAt)
            {
                Reduce(now);
            }
        }

        if (sentAt > _reducedAt)
        {
            Grow(now);
        }
    }

    /// <summary>Starts again from one packet if nothing has been acknowledged for too long.</summary>
    public void Expire(Instant now)
    {
        if (_inFlight.Count > 0 && now >= TimeoutAt)
        {
            _inFlight.Clear();
            Reduce(now);
            _window = 1;
        }
    }

    private void Reduce(Instant now)
    {
        _windowAtLoss = _window < _windowAtLoss ? _window * (1 + KeptAfterLoss) / 2 : _window;
        _window = _renoWindow = _slowStartBelow = Math.Max(2, _window * KeptAfterLoss);
        _reducedAt = now;
    }

    private void Grow(Instant now)
    {
        if (_window < _slowStartBelow)
        {
            _window++;
            return;
        }

        var secondsToRecover = Math.Cbrt(Math.Max(0, _windowAtLoss - _slowStartBelow) / CubicGain);
        var cubic = _windowAtLoss + (CubicGain * Math.Pow((now - _reducedAt).Seconds - secondsToRecover, 3));
        _renoWindow += RenoGain / _window;
        _window = Math.Min(MaxWindow, _window + Math.Clamp((Math.Max(cubic, _renoWindow) - _window) / _window, 0, 0.5));
    }
}
