namespace OverlayRouter.Control.Estimation;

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
