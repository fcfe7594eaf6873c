namespace OverlayRouter.Control.Paths;

/// <summary>The part of its packets that a tunnel can be shown to lose, over the last seconds.</summary>
internal sealed class LossEstimator
{
    // A longer run is an outage, which says little of the tunnel once it is over.
    private const int MaxRun = 4;

    // With this much evidence the estimate follows a change sooner than its memory would let it.
    private const double EnoughLosses = 50;

    private static readonly Duration Memory = Duration.FromSeconds(10);

    private double _packets;
    private double _lost;
    private int _newlyLost;
    private long _lastLost = -2;
    private int _run;
    private bool _wasOverrun;
    private Instant _updatedAt = Instant.LongAgo;

    public double Fraction { get; private set; }

    public void OnArrived() => _packets++;

    public void OnLost(long sequence)
    {
        _run = sequence == _lastLost + 1 ? _run + 1 : 1;
        _lastLost = sequence;
        _newlyLost += _run <= MaxRun ? 1 : 0;
    }

    /// <summary>Ends a report.</summary>
    /// <param name="now">The sender's time.</param>
    /// <param name="wasDown">A tunnel that was down starts afresh.</param>
    /// <param name="isOverrun">What we lose by sending too much is not the tunnel's fault.</param>
    public void Update(Instant now, bool wasDown, bool isOverrun)
    {
        // The last of an overflow is found missing only when a packet arrives that met the queue drained.
        var counted = isOverrun || _wasOverrun ? 0 : _newlyLost;
        _wasOverrun = isOverrun;
        (_packets, _lost, _newlyLost) = (_packets + counted, _lost + counted, 0);
        var kept = wasDown ? 0 : Math.Min(Math.Max(0, 1 - ((now - _updatedAt) / Memory)), EnoughLosses / Math.Max(1, _lost));
        (_packets, _lost, _updatedAt) = (_packets * kept, _lost * kept, now);

        // One standard deviation below the count, so that chance alone does not move traffic.
        Fraction = _lost > 1 ? (_lost - Math.Sqrt(_lost)) / _packets : 0;
    }
}
