namespace OverlayRouter.Lab.Traffic;

/// <summary>Running counts of a receiver. <paramref name="Reordered"/> datagrams came after one that was sent later.</summary>
internal readonly record struct ArrivalTotals(int Received, int Damaged, int Doubled, int Reordered, Duration TotalDelay)
{
    /// <summary>The mean delay of what arrived after <paramref name="earlier"/> was read; null if nothing did.</summary>
    public Duration? MeanDelaySince(ArrivalTotals earlier) =>
        Received == earlier.Received ? null : (TotalDelay - earlier.TotalDelay) / (Received - earlier.Received);
}
