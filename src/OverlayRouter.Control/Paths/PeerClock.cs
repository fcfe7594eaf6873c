namespace OverlayRouter.Control.Paths;

/// <summary>
/// How far the peer's clock is ahead of ours, on the assumption that the best round trip is half each way. No packet can beat
/// that half, so each delay bounds the offset from one side, and a packet that met no queue pins it. Choosing a tunnel needs no
/// offset, since it is the same for all of them; holding a target does.
/// </summary>
internal sealed class PeerClock
{
    private const double MaxDrift = 300e-6;

    // When no packet has come that close for so long in either direction, the route has changed.
    private static readonly Duration MaxUnpinned = Duration.FromSeconds(120);

    private Instant _pinnedAt;

    public Duration? Offset { get; private set; }

    /// <summary>Takes the latest delays of the tunnel with the best round trip.</summary>
    public void Follow(Instant now, PathDelays delays)
    {
        if (Offset.HasValue && now - _pinnedAt > MaxUnpinned)
        {
            delays.ForgetOldRoundTrips();
        }

        if (delays is not { IsPaired: true, BestRoundTrip: { } best })
        {
            return;
        }

        var lowest = (best / 2) - delays.LatestReverse;
        var highest = delays.LatestForward - (best / 2);
        var offset = Duration.Min(highest, Duration.Max(lowest, Offset ?? lowest));

        // A standing queue hides drift from its own direction, so the other direction must carry the offset along.
        var toNearer = offset - lowest < highest - offset ? lowest - offset : highest - offset;
        var drift = (now - _pinnedAt) * MaxDrift;
        if (Duration.Max(toNearer, -toNearer) < Scales.Granularity / 2)
        {
            offset += Duration.Min(drift, Duration.Max(-drift, toNearer));
            _pinnedAt = now;
        }

        Offset = offset;
    }

    public Duration? TrueDelay(Duration rawDelay) => Offset is { } offset ? Duration.Max(Duration.Zero, rawDelay - offset) : null;
}
