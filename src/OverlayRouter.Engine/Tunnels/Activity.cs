namespace OverlayRouter.Engine.Tunnels;

/// <summary>Whether a peer has traffic, and whether it has stopped answering.</summary>
internal sealed class Activity
{
    private static readonly Duration Linger = Duration.FromSeconds(2);

    private Instant _ownUntil = Instant.LongAgo;

    /// <summary>When the peer counts as idle unless more traffic comes.</summary>
    public Instant BusyUntil { get; private set; } = Instant.LongAgo;

    /// <summary>When the first packet left that should have drawn an answer, if nothing has been heard since.</summary>
    public Instant UnansweredSince { get; private set; } = Instant.Never;

    public bool IsBusy(Instant now) => now < BusyUntil;

    /// <summary>Whether it is busy with more than the datagrams of relayed tunnels.</summary>
    public bool HasOwnTraffic(Instant now) => now < _ownUntil;

    /// <returns>Whether the peer was idle until now.</returns>
    public bool OnTraffic(Instant now, bool isRelayed = false)
    {
        var wasIdle = !IsBusy(now);
        BusyUntil = now + Linger;
        _ownUntil = isRelayed ? _ownUntil : BusyUntil;
        return wasIdle;
    }

    public void OnAsked(Instant now) => UnansweredSince = Instant.Min(UnansweredSince, now);

    public void OnHeard() => UnansweredSince = Instant.Never;
}
