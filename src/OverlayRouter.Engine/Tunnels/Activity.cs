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

    /// <summary>What has ever been earned for probes: one for each user's packet in either direction.</summary>
    public long Credit { get; private set; }

    /// <summary>A tunnel's probe waits for <see cref="Credit"/> to exceed this.</summary>
    public long AwaitedCredit { get; set; } = long.MaxValue;

    public bool IsBusy(Instant now) => now < BusyUntil;

    /// <summary>Whether it is busy with more than the datagrams of relayed tunnels.</summary>
    public bool HasOwnTraffic(Instant now) => now < _ownUntil;

    /// <returns>Whether a probe may have become due.</returns>
    public bool OnTraffic(Instant now, bool isRelayed = false)
    {
        var wasIdle = !IsBusy(now);
        BusyUntil = now + Linger;
        _ownUntil = isRelayed ? _ownUntil : BusyUntil;
        return ++Credit > AwaitedCredit || wasIdle;
    }

    /// <summary>Starts a short period of frequent probes, as a burst of traffic would.</summary>
    public void OnNews(Instant now)
    {
        Credit += ProbeSchedule.MaxCredit;
        OnTraffic(now);
    }

    public void OnAsked(Instant now) => UnansweredSince = Instant.Min(UnansweredSince, now);

    public void OnHeard() => UnansweredSince = Instant.Never;
}
