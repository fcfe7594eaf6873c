namespace OverlayRouter.Control.Paths;

/// <summary>
/// Picks the stretches of arrivals that show the bottleneck's rate. Without jitter, a stretch is one pair of packets.
/// </summary>
internal struct CapacitySampler(CapacityEstimator capacity)
{
    // A stretch lasts this many times the jitter, which blurs both its ends.
    private const int LengthInJitters = 4;

    // Less than all, or too high an estimate could confirm itself by overflowing the queue.
    private const double CreditForLost = 0.8;

    // Other people's packets get between ours in proportion to the gap, so only close ones show the link's own rate.
    private static readonly Duration MaxGap = Duration.FromMilliseconds(10);

    private Stretch _open;

    /// <param name="pair">Two arrivals in a row.</param>
    /// <param name="queued">Whether the second was surely behind the first in the queue.</param>
    /// <param name="jitter">The tunnel's.</param>
    /// <param name="isAboveLeast">Whether its delay is clearly more than the path has lately been able to do.</param>
    public void Offer(in Stretch pair, bool queued, Duration jitter, bool isAboveLeast)
    {
        if (pair.Gap >= MaxGap + jitter + capacity.TimeToSend(pair.ArrivedBytes) || pair.Spacing < Duration.Zero)
        {
            _open = default;
            return;
        }

        _open += pair;
        var length = Duration.Max(capacity.TimeToSend(_open.ArrivedBytes), Duration.Max(_open.Growth, _open.Gap / 4));
        if (length < jitter * LengthInJitters)
        {
            return;
        }

        var wasSentFaster = _open.Gap < capacity.TimeToSend(_open.SentBytes);
        var wasPulledApart = _open.Growth > Duration.Max(jitter, _open.Gap / 4);
        if (wasSentFaster || (queued && wasPulledApart))
        {
            // Where the queue that was foreseen did not come, the link may be faster still, and only hope will find that out.
            var wasUnhindered = !queued && _open.Growth < (capacity.TimeToSend(_open.ArrivedBytes) - _open.Gap) / 2;
            var hope = wasUnhindered ? Duration.Min(jitter / 2, _open.Spacing / 4) : Duration.Zero;
            capacity.Add(_open.ArrivedBytes + LostAfterBottleneck(), _open.Spacing - hope);
        }
        else if (isAboveLeast && capacity.IsStale && _open.ArrivedBytes > Scales.FewPacketsBytes)
        {
            // A queue stands, but jitter or a mild overload hides it from every pair: what gets through is the best guess.
            capacity.Add(_open.ArrivedBytes, _open.Spacing);
        }

        _open = default;
    }

    /// <summary>
    /// Packets lost beyond the bottleneck have used its time, and leave a hole. Those that its queue refused leave none.
    /// </summary>
    private readonly long LostAfterBottleneck()
    {
        var hole = (_open.Spacing.Seconds * capacity.Rate.BytesPerSecond) - _open.ArrivedBytes;
        return (long)Math.Max(0, Math.Min(hole, _open.SkippedBytes * CreditForLost));
    }
}

/// <summary>From one arrival on a tunnel to a later one.</summary>
/// <param name="SentBytes">What was sent from the first up to the last, without the last. It includes what was lost.</param>
/// <param name="ArrivedBytes">What arrived after the first.</param>
/// <param name="SkippedBytes">What was sent between the two and has not arrived.</param>
/// <param name="Gap">How far apart the two were sent.</param>
/// <param name="Spacing">How far apart they arrived.</param>
internal readonly record struct Stretch(long SentBytes, long ArrivedBytes, long SkippedBytes, Duration Gap, Duration Spacing)
{
    /// <summary>How much longer the last packet took than the first.</summary>
    public Duration Growth => Spacing - Gap;

    public static Stretch operator +(Stretch a, Stretch b) => new(
        a.SentBytes + b.SentBytes,
        a.ArrivedBytes + b.ArrivedBytes,
        a.SkippedBytes + b.SkippedBytes,
        a.Gap + b.Gap,
        a.Spacing + b.Spacing);
}
