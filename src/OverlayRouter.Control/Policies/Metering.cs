using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Policies;

/// <summary>Keeps traffic off metered tunnels while the others will do.</summary>
internal static class Metering
{
    private const int QueueInTargets = 2;

    /// <summary>Whether a tunnel is free of charge and seems to work.</summary>
    public static bool IsFreeAndMoving(ControlledTunnel tunnel, Instant horizon) =>
        !tunnel.Traits.IsMetered && horizon < tunnel.Estimator.StallsAt();

    /// <summary>
    /// Makes a metered tunnel look worse than the slowest free one with a long queue. The surcharge fades as the flow's price
    /// shows that the free ones have done what they can, so the metered one takes just enough to meet the target.
    /// </summary>
    public static Duration Surcharge(ControlledTunnel metered, ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice)
    {
        var surcharge = Duration.Zero;
        foreach (var tunnel in tunnels)
        {
            if (IsFreeAndMoving(tunnel, choice.Horizon))
            {
                var lead = Duration.Max(Duration.Zero, tunnel.Estimator.Floor - metered.Estimator.Floor);
                surcharge = Duration.Max(surcharge, lead + (choice.Flow.DelayTarget * QueueInTargets));
            }
        }

        return surcharge * Math.Min(1, 2 * (1 - choice.Flow.Strain));
    }
}
