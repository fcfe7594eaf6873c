using OverlayRouter.Control;
using OverlayRouter.Control.Paths;
using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Recovery;

/// <summary>The prospects of a packet that is about to go onto a tunnel, and what can be done for it.</summary>
internal readonly struct Prospects
{
    // About as often a tunnel goes dark with no warning, which only a second one can make up for.
    private const double ChanceOfOutage = 1e-3;

    private readonly Duration _jitter;
    private readonly double _loss;
    private readonly double? _otherMiss;

    // When its arrival should have been reported, and the latest times at which it could leave again by each way.
    private readonly Instant _reportAt;
    private readonly Instant _byOwn;
    private readonly Instant _byOther;

    public Prospects(Controller controller, ControlledTunnel tunnel, in Choice choice, Instant deadline)
    {
        var (own, timeLeft) = (choice.On(tunnel) with { Stall = Duration.Zero }, deadline - choice.Now);
        var delay = tunnel.TrueDelay(own.Delay) ?? Duration.Zero;
        (Slack, _jitter, _reportAt) = (timeLeft - delay, own.Jitter, choice.Now + delay + controller.ReportLag);
        (Miss, _byOwn, _byOther) = (own.ChanceOfMiss(Slack), choice.Now + Slack + own.Queueing - own.Jitter, Instant.LongAgo);
        (_loss, var life) = (own.Loss, Slack);
        if (controller.Selector.InTime(choice, timeLeft, except: tunnel) is { } way && choice.On(way) is var other)
        {
            var slack = timeLeft - (way.TrueDelay(other.Delay) ?? Duration.Zero);
            (_otherMiss, _byOther) = (other.ChanceOfMiss(slack), choice.Now + slack + other.Queueing - other.Jitter);

            // A much slower tunnel would leave a repair few packets to cover.
            life = slack > Slack / 2 && !way.Traits.IsMetered ? Duration.Min(Slack, slack) : Slack;
        }

        life = Duration.Max(Duration.Zero, life);
        CoverUntil = choice.Now + life;
        RepairBy = CoverUntil - Duration.Min(life / 4, own.Tail + (Scales.HostDelay * 2));
    }

    /// <summary>How long before its deadline it should arrive.</summary>
    public Duration Slack { get; }

    /// <summary>The chance that it is lost or late.</summary>
    public double Miss { get; }

    /// <summary>After this a repair could not be in time for it.</summary>
    public Instant CoverUntil { get; }

    /// <summary>By when its repairs should have left.</summary>
    public Instant RepairBy { get; }

    /// <summary>Sooner would copy packets that are only a little slow, and later would leave the copy no room to be.</summary>
    public Instant ResendAt => _reportAt + (Duration.Max(Duration.Zero, (_byOther > _reportAt ? _byOther : _byOwn) - _reportAt) / 2);

    /// <summary>Waiting costs nothing while a report can still come in time. Otherwise the price decides.</summary>
    public Protection Choose(RedundancyBudget budget, bool isFirst, bool canCode)
    {
        if (isFirst && budget.Redundancy >= 1 && _byOther <= _reportAt && _otherMiss * Miss is { } both
            && (both <= ChanceOfOutage || !canCode))
        {
            return Protection.Copy;
        }

        if (Miss == 0 || _reportAt + FeedbackHorizon.ReportInterval < Instant.Max(_byOwn, _byOther))
        {
            return Protection.Wait;
        }

        // What is late is late together with its neighbours, which a repair would have to wait for.
        return canCode && _loss * 2 >= Miss ? Protection.Repair : isFirst && Miss >= budget.Price ? Protection.Copy : Protection.Wait;
    }

    /// <summary>The packet before it is worth waiting for until that one's deadline, but not so long as to miss its own.</summary>
    public Duration ReorderTimeout(Duration gap) => Slack - Duration.Max(gap, (Numbering.MaxRounding + _jitter) * 2);
}

internal enum Protection
{
    /// <summary>It is resent if it is reported lost, or is not reported.</summary>
    Wait,

    /// <summary>It joins its flow's window, for which repair packets are sent.</summary>
    Repair,

    /// <summary>A copy leaves at once.</summary>
    Copy,
}
