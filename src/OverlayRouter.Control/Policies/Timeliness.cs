using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Policies;

/// <summary>Which tunnels can deliver a packet by its deadline.</summary>
internal static class Timeliness
{
    /// <summary>The policy's choice if that is safely in time, and otherwise whichever has the best chance.</summary>
    public static ControlledTunnel Correct(
        ControlledTunnel chosen, ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice, Duration rawDeadline) =>
        Cautious(chosen, choice) <= rawDeadline ? chosen : Best(tunnels, choice, rawDeadline, except: null) ?? chosen;

    /// <summary>The quickest tunnel that is in time, where one that is free of charge goes before any that is metered.</summary>
    public static ControlledTunnel? Best(
        ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice, Duration rawDeadline, ControlledTunnel? except)
    {
        var (free, metered) = (new BestTunnel(), new BestTunnel());
        foreach (var tunnel in tunnels)
        {
            if (tunnel != except && choice.RawDelay(tunnel) <= rawDeadline)
            {
                ref var best = ref tunnel.Traits.IsMetered ? ref metered : ref free;
                best.Offer(tunnel, Cautious(tunnel, choice).Nanoseconds);
            }
        }

        return free.Tunnel ?? metered.Tunnel;
    }

    private static Duration Cautious(ControlledTunnel tunnel, in Choice choice) =>
        choice.RawDelay(tunnel) + tunnel.Estimator.Jitter + (choice.Queueing(tunnel) / 4);
}
