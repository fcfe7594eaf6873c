using OverlayRouter.Control.Estimation;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>When a tunnel is next probed: often while its peer has traffic, and seldom while it has none.</summary>
internal sealed class ProbeSchedule
{
    private static readonly Duration Retry = Duration.FromMilliseconds(250);

    private Instant _probedAt = Instant.LongAgo;
    private int _probesWhileDown;

    /// <summary>Keeps the briefest NAT mappings open, and bounds how long a restarted listener waits to hear from an idle peer.</summary>
    public static Duration Keepalive { get; } = Duration.FromSeconds(12);

    /// <param name="estimator">The tunnel's.</param>
    /// <param name="whileBusy">The interval while the peer has traffic, or null if it has none.</param>
    public Instant NextAt(TunnelEstimator estimator, Duration? whileBusy) => _probedAt + (whileBusy ?? IdleInterval(estimator));

    public void OnProbed(Instant now, bool isUp)
    {
        _probedAt = now;
        _probesWhileDown = isUp ? 0 : Math.Min(_probesWhileDown + 1, 8);
    }

    public void ProbeNow() => (_probedAt, _probesWhileDown) = (Instant.LongAgo, 0);

    private Duration IdleInterval(TunnelEstimator estimator) => estimator switch
    {
        { IsUp: false } => Duration.Min(Retry * (1L << _probesWhileDown), Keepalive),
        { IsAwaitingReport: true } => Retry + (estimator.Delays.RoundTrip ?? Duration.Zero),
        _ => Keepalive,
    };
}
