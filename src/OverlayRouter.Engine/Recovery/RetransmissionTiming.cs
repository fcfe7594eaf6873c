using OverlayRouter.Control;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Recovery;

/// <summary>The prospects of a packet that is about to go onto a tunnel.</summary>
/// <param name="ReportDueAt">When its arrival should have been reported.</param>
/// <param name="LastChanceAt">The latest time at which a copy could still leave by another tunnel.</param>
/// <param name="Slack">How long before its deadline it should arrive.</param>
/// <param name="IsRisky">Whether the tunnel is known to lose packets, or may by chance take too long.</param>
internal readonly record struct RetransmissionTiming(Instant ReportDueAt, Instant LastChanceAt, Duration Slack, bool IsRisky)
{
    public bool IsResendTooLate => ReportDueAt >= LastChanceAt;

    /// <summary>Sooner would copy packets that are only a little slow, and later would leave the copy no room to be.</summary>
    public Instant ResendAt => ReportDueAt + (Duration.Max(Duration.Zero, LastChanceAt - ReportDueAt) / 2);

    /// <summary>
    /// The packet before it is worth waiting for until that one's deadline, but not so long as to miss its own.
    /// </summary>
    public Duration ReorderTimeout(Duration gap, Duration jitter) =>
        Slack - Duration.Max(gap, (Numbering.MaxRounding + jitter) * 2);

    public static RetransmissionTiming Of(Controller controller, ControlledTunnel tunnel, in Choice choice, Instant deadline)
    {
        var prediction = choice.On(tunnel);
        var delay = controller.Clock.TrueDelay(prediction.Passage + prediction.Queueing) ?? Duration.Zero;
        var other = controller.Selector.InTime(choice, deadline - choice.Now, except: tunnel) ?? tunnel;
        var otherDelay = controller.Clock.TrueDelay(choice.On(other).Delay) ?? Duration.Zero;
        var slack = deadline - choice.Now - delay;
        return new RetransmissionTiming(
            choice.Now + delay + controller.ReportLag,
            deadline - otherDelay - other.Estimator.Jitter,
            slack,
            prediction.MayMiss(prediction.Passage + prediction.Queueing + slack));
    }
}
