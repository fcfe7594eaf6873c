namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// Tells when a tunnel's sending direction is held far below what it has carried, or is asked to carry. It cannot tell a
/// throttled port from a slow link: only a fresh port can.
/// </summary>
internal sealed class ThrottleDetector
{
    private const double FarBelow = 1.0 / 3;
    private const int Evidence = 3;

    // Fewer losses in a period say nothing of a rate.
    private const int LeastLost = 10;

    private const double HeavyLoss = 0.05;

    private static readonly Duration HalfLife = Duration.FromSeconds(300);

    private (long Packets, long Bytes, long Lost) _before;
    private double _carried;
    private double? _overrunAt;
    private int _score;

    public bool IsThrottled => _score >= Evidence;

    /// <summary>What the tunnel could take in the last period, in bytes a second.</summary>
    public double Usable { get; private set; }

    /// <summary>Ends a period.</summary>
    public void Measure(Tunnel tunnel, Duration period)
    {
        var totals = (Packets: tunnel.Estimator.NextSequence, Bytes: tunnel.SentBytes + tunnel.OverheadBytes,
            Lost: tunnel.Control.LostPackets);
        var lost = totals.Lost - _before.Lost;
        var loss = Math.Min(1, (double)lost / Math.Max(1, totals.Packets - _before.Packets));
        var delivered = (totals.Bytes - _before.Bytes) * (1 - loss) / period.Seconds;
        _before = totals;
        _carried = Math.Max(delivered, _carried * Math.Pow(0.5, period / HalfLife));

        // A sender that loses most of its packets has not found the rate.
        // Traffic then leaves, maybe within a period, so what it delivered stands until it has done clearly better.
        var hasLeft = tunnel.Estimator.Loss > HeavyLoss && delivered < _carried * FarBelow;
        var isOverrun = hasLeft || (lost >= LeastLost && loss > 0.5);
        _overrunAt = !tunnel.Estimator.IsUp ? null : isOverrun ? delivered : delivered > _overrunAt * 2 ? null : _overrunAt;
        Usable = tunnel.Estimator.IsUp ? _overrunAt ?? tunnel.Estimator.Rate.BytesPerSecond : 0;
    }

    /// <param name="offered">The peer's traffic in the period, in bytes a second.</param>
    /// <param name="usableByAll">What all of its tunnels could take.</param>
    public void Judge(double offered, double usableByAll)
    {
        var asked = offered - (usableByAll - Usable);
        var isHeld = Usable > 0 && offered > Usable / 2 && Usable < Math.Max(_carried, asked) * FarBelow;
        _score = Math.Clamp(_score + (isHeld ? 1 : -1), 0, 2 * Evidence);
    }

    public void Reset() => (_score, _overrunAt) = (0, null);
}
