namespace OverlayRouter.Engine.Peers;

/// <summary>Whether a peer has traffic, and whether it has stopped answering.</summary>
internal sealed class Activity
{
    private static readonly Duration Linger = Duration.FromSeconds(2);

    /// <summary>When the peer counts as idle unless more traffic comes.</summary>
    public Instant BusyUntil { get; private set; } = Instant.LongAgo;

    /// <summary>When the first packet left that should have drawn an answer, if nothing has been heard since.</summary>
    public Instant UnansweredSince { get; private set; } = Instant.Never;

    public bool IsBusy(Instant now) => now < BusyUntil;

    /// <returns>Whether the peer was idle until now.</returns>
    public bool OnTraffic(Instant now)
    {
        var wasIdle = !IsBusy(now);
        BusyUntil = now + Linger;
        return wasIdle;
    }

    public void OnAsked(Instant now) => UnansweredSince = Instant.Min(UnansweredSince, now);

    public void OnHeard() => UnansweredSince = Instant.Never;
}
