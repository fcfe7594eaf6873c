namespace OverlayRouter.Engine.Recovery;

/// <summary>The extra bytes that a flow with a deadline may still send, and their price.</summary>
internal sealed class RedundancyBudget
{
    /// <summary>The bytes a second that any flow earns, unless its redundancy is zero. Sparse flows live on this.</summary>
    public const double Floor = 1000;

    // With plenty saved, an extra packet must still save one packet in so many.
    private const double LeastPrice = 1e-4;

    // The price starts to rise when the savings are below this part of the most.
    private const double Reserve = 0.1;

    // Savings are capped, so that a quiet hour does not pay for a minute at twice the rate.
    private static readonly Duration Memory = Duration.FromSeconds(10);

    private const double MeanGain = 1.0 / 32;

    // By then a video has had a few hundred packets reported.
    private static readonly Duration Start = Duration.FromMilliseconds(500);

    private Instant _startedAt;
    private double _meanBytes;
    private double _savings;
    private double _most;
    private Instant _earnedAt = Instant.LongAgo;

    /// <summary>The extra bytes for each byte of the flow.</summary>
    public double Redundancy { get; set; }

    /// <summary>How many packets an extra one must be expected to save. It reaches one when nothing is left.</summary>
    public double Price => Math.Pow(LeastPrice, 1 - Scarcity);

    /// <summary>From zero while the reserve is whole to one when nothing is left.</summary>
    public double Scarcity => _most > 0 ? 1 - Math.Min(1, _savings / (_most * Reserve)) : 1;

    /// <summary>A length over the mean of the flow's packets, which is what <see cref="Price"/> buys.</summary>
    public double RelativeSize(int bytes) => bytes / Math.Max(1, _meanBytes);

    /// <summary>Whether the flow has only just begun, or begun again after a long silence.</summary>
    public bool IsStarting(Instant now) => now - _startedAt < Start;

    public void Earn(Instant now, int bytes)
    {
        _meanBytes += (bytes - _meanBytes) * (_meanBytes > 0 ? MeanGain : 1);
        var pause = now - _earnedAt;
        _startedAt = pause > Memory ? now : _startedAt;
        var earned = Redundancy > 0 ? Math.Max(bytes * Redundancy, Floor * Duration.Min(pause, Memory / 4).Seconds) : 0;
        _most = (_most * Math.Exp(-(pause / Memory))) + earned;
        (_savings, _earnedAt) = (Math.Min(_most, _savings + earned), now);
    }

    public bool TrySpend(int bytes)
    {
        var canPay = _savings >= bytes;
        _savings -= canPay ? bytes : 0;
        return canPay;
    }
}
