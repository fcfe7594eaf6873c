using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>When a tunnel is next probed: often while its peer has traffic, and seldom while it has none.</summary>
internal sealed class ProbeSchedule
{
    private static readonly Duration Retry = Duration.FromMilliseconds(250);

    // A metered tunnel that carries nothing is probed this seldom, however busy the others are.
    private static readonly Duration Standby = Duration.FromSeconds(2);

    // Data measures a tunnel too, but only a probe tells the peer the time.
    private static readonly Duration BesideData = Duration.FromMilliseconds(400);

    private Instant _probedAt = Instant.LongAgo;
    private int _probesWhileDown;

    /// <summary>
    /// Keeps the briefest NAT mappings open, and bounds how long a restarted listener waits to hear from an idle peer.
    /// </summary>
    public static Duration Keepalive { get; } = Duration.FromSeconds(12);

    public static bool StandsBy(ControlledTunnel tunnel, Instant at) =>
        tunnel.Traits.IsMetered && at - tunnel.DataSentAt > Standby;

    /// <param name="tunnel">The tunnel.</param>
    /// <param name="whileBusy">The interval while the peer has traffic, or null if it has none.</param>
    public Instant NextAt(ControlledTunnel tunnel, Duration? whileBusy)
    {
        if (whileBusy is not { } interval)
        {
            return _probedAt + IdleInterval(tunnel.Estimator, Keepalive);
        }

        return StandsBy(tunnel, _probedAt)
            ? _probedAt + IdleInterval(tunnel.Estimator, Duration.Max(Standby, interval))
            : Instant.Max(_probedAt + interval, Instant.Min(tunnel.DataSentAt + interval, _probedAt + BesideData));
    }

    public void OnProbed(Instant now, bool isUp)
    {
        _probedAt = now;
        _probesWhileDown = isUp ? 0 : Math.Min(_probesWhileDown + 1, 8);
    }

    public void ProbeNow() => (_probedAt, _probesWhileDown) = (Instant.LongAgo, 0);

    /// <summary>Brings one probe forward, and leaves the pause after it as long as it was.</summary>
    public void Hasten() => _probedAt = Instant.LongAgo;

    private Duration IdleInterval(TunnelEstimator estimator, Duration longest) => estimator switch
    {
        { IsUp: false } => Duration.Min(Retry * (1L << _probesWhileDown), longest),
        { IsAwaitingReport: true } => Retry + (estimator.Delays.RoundTrip ?? Duration.Zero),
        _ => longest,
    };
}
