using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// When a tunnel is next probed: often while its peer has traffic, and seldom while it has none. Frequent probes spend credit
/// that the peer's packets earn, so sparse traffic is probed in proportion.
/// </summary>
internal sealed class ProbeSchedule
{
    /// <summary>In packets. It lasts for the 2 s that a peer stays busy after a burst.</summary>
    public const int MaxCredit = 20 * PacketsPerProbe;

    // A call of 50 packets a second earns a little more than a probe every 100 ms.
    private const int PacketsPerProbe = 4;
    private const int MaxDoublings = 8;

    private static readonly Duration Retry = Duration.FromMilliseconds(250);

    // A metered or standby tunnel that carries nothing is probed this seldom, however busy the others are.
    private static readonly Duration Standby = Duration.FromSeconds(2);

    // Data measures a tunnel too, but only a probe tells the peer the time.
    private static readonly Duration BesideData = Duration.FromMilliseconds(400);

    private Instant _probedAt = Instant.LongAgo;
    private int _probesWhileDown;
    private int _tailDoublings;

    /// <summary>
    /// Keeps the briefest NAT mappings open, and bounds how long a restarted listener waits to hear from an idle peer.
    /// </summary>
    public static Duration Keepalive { get; } = Duration.FromSeconds(12);

    /// <summary>The tunnel has credit while <see cref="Activity.Credit"/> is above this.</summary>
    public long Spent { get; private set; }

    public static bool StandsBy(ControlledTunnel tunnel, Instant at) =>
        (tunnel.Traits.IsMetered || tunnel.IsStandingBy) && at - tunnel.DataSentAt > Standby;

    /// <param name="tunnel">The tunnel.</param>
    /// <param name="whileBusy">The interval while the peer has traffic and the tunnel credit, or null.</param>
    public Instant NextAt(ControlledTunnel tunnel, Duration? whileBusy)
    {
        if (whileBusy is not { } interval)
        {
            return IdleAt(tunnel, Keepalive);
        }

        return StandsBy(tunnel, _probedAt)
            ? IdleAt(tunnel, Duration.Max(Standby, interval))
            : Instant.Max(_probedAt + interval, Instant.Min(tunnel.DataSentAt + interval, _probedAt + BesideData));
    }

    /// <summary>The earliest that a tail loss probe may follow the last data or probe. The pause doubles with each.</summary>
    public Instant TailProbeAllowedAt(ControlledTunnel tunnel)
    {
        var pause = RoundTrip(tunnel) + (FeedbackHorizon.ReportInterval * 2);
        return tunnel.DataSentAt > _probedAt ? tunnel.DataSentAt + pause : _probedAt + (pause * (1L << _tailDoublings));
    }

    /// <summary>A probe that goes without credit, as a keepalive does, leaves the next packet to call for another.</summary>
    public void OnProbed(Instant now, ControlledTunnel tunnel, long credit)
    {
        _tailDoublings = tunnel.DataSentAt > _probedAt ? 0 : Math.Min(_tailDoublings + 1, MaxDoublings);
        _probesWhileDown = tunnel.Estimator.IsUp ? 0 : Math.Min(_probesWhileDown + 1, MaxDoublings);
        _probedAt = now;
        Spent = credit > Spent ? Math.Max(Spent, credit - MaxCredit) + PacketsPerProbe : credit;
    }

    public void ProbeNow() => (_probedAt, _probesWhileDown) = (Instant.LongAgo, 0);

    /// <summary>Brings one probe forward, and leaves the pause after it as long as it was.</summary>
    public void Hasten() => _probedAt = Instant.LongAgo;

    /// <summary>The estimate rests on what the peer says of its clock. A negative one would keep a probe due for ever.</summary>
    private static Duration RoundTrip(ControlledTunnel tunnel) =>
        Duration.Min(Duration.Max(Duration.Zero, tunnel.Estimator.Delays.RoundTrip ?? Duration.Zero), Keepalive);

    private Instant IdleAt(ControlledTunnel tunnel, Duration longest) => tunnel.Estimator switch
    {
        { IsUp: false } => _probedAt + Duration.Min(Retry * (1L << _probesWhileDown), longest),
        { IsAwaitingReport: true } =>
            Instant.Min(_probedAt + longest, Instant.Max(_probedAt, tunnel.DataSentAt) + Retry + RoundTrip(tunnel)),
        _ => _probedAt + longest,
    };
}
