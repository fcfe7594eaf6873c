namespace OverlayRouter.Control.Estimation;

/// <summary>
/// How far the peer's clock is ahead of ours, on the assumption that the best round trip is half each way. Choosing a tunnel
/// needs no offset, since it is the same for all of them; holding a target does.
/// </summary>
internal sealed class PeerClock
{
    public Duration? Offset { get; private set; }

    /// <summary>
    /// No packet can beat half the best round trip, so each delay bounds the offset from one side. The offset moves only when a
    /// bound pushes it: drift does, and a queue does not.
    /// </summary>
    public void Follow(Duration bestRoundTrip, Duration rawForward, Duration rawReverse)
    {
        var lowest = (bestRoundTrip / 2) - rawReverse;
        var highest = rawForward - (bestRoundTrip / 2);
        Offset = Duration.Min(highest, Duration.Max(lowest, Offset ?? lowest));
    }

    public Duration? TrueDelay(Duration rawDelay) => Offset is { } offset ? Duration.Max(Duration.Zero, rawDelay - offset) : null;
}
