namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>
/// BBR's test for a policer: two intervals in a row that each lose a fifth as much as they deliver, and deliver at the same rate.
/// </summary>
internal sealed class PolicerSearch
{
    private const int LeastRounds = 4;
    private const int MostRounds = 16;
    private const int RoundsToKeep = 48;

    private (Instant Start, int Delivered, int Lost)? _interval;
    private int _rounds;
    private double _lastRate;

    /// <summary>In segments a second, while a policer is assumed.</summary>
    public double? Rate { get; private set; }

    public void Reset() => (Rate, _interval, _rounds, _lastRate) = (null, null, 0, 0);

    public void OnAck(in AckSample ack, bool isCruising)
    {
        if (_interval is not var (start, delivered, lost))
        {
            _interval = ack.Lost > 0 ? (ack.Now, 0, 0) : null;
            return;
        }

        (delivered, lost) = (delivered + ack.Delivered, lost + ack.Lost);
        _interval = (start, delivered, lost);
        _rounds += ack.StartsRound && (Rate is null || isCruising) ? 1 : 0;
        if (_rounds > (Rate is null ? MostRounds : RoundsToKeep))
        {
            Reset();
        }
        else if (Rate is null && _rounds >= LeastRounds && ack.Lost > 0 && delivered > 0 && lost * 5 >= delivered)
        {
            var rate = delivered / (ack.Now - start).Seconds;
            Rate = Math.Abs(rate - _lastRate) <= _lastRate / 8 ? (rate + _lastRate) / 2 : null;
            (_lastRate, _interval, _rounds) = (rate, (ack.Now, 0, 0), 0);
        }
    }
}
