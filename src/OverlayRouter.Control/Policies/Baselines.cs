using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Policies;

/// <summary>A policy that takes the tunnel with the least score.</summary>
internal abstract class ScoringPolicy : IPolicy
{
    public ControlledTunnel? Choose(ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice)
    {
        var best = new BestTunnel();
        foreach (var tunnel in tunnels)
        {
            best.Offer(tunnel, Score(tunnel, choice));
        }

        return best.Tunnel;
    }

    protected abstract double Score(ControlledTunnel tunnel, in Choice choice);
}

/// <summary>POC-T as Singh and Modiano print it: the least price times the flow's packets in flight.</summary>
internal sealed class PocTPaper : ScoringPolicy
{
    // The paper leaves ties open, and every price is zero under a slack target. This settles them for the emptier tunnel.
    private const double TieBreak = 1e-9;

    protected override double Score(ControlledTunnel tunnel, in Choice choice)
    {
        ref var account = ref tunnel.Account(choice.Flow.Index);
        return (account.Price + TieBreak) * account.InFlight;
    }
}

/// <summary>Overlay backpressure: the fewest packets in flight.</summary>
internal sealed class Obp : ScoringPolicy
{
    protected override double Score(ControlledTunnel tunnel, in Choice choice) => tunnel.Estimator.InFlight;
}

/// <summary>The least smoothed round-trip time.</summary>
internal sealed class MinRtt : ScoringPolicy
{
    protected override double Score(ControlledTunnel tunnel, in Choice choice) =>
        tunnel.Estimator.Delays.TcpRoundTrip?.Nanoseconds ?? double.MaxValue;
}

/// <summary>The first tunnel listed that is up.</summary>
internal sealed class Failover : ScoringPolicy
{
    protected override double Score(ControlledTunnel tunnel, in Choice choice) => tunnel.Traits.Rank;
}

/// <summary>Smooth round robin: bytes in proportion to the configured weights, interleaved.</summary>
internal sealed class Weighted : IPolicy
{
    public ControlledTunnel? Choose(ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice)
    {
        var (best, earnedByAll) = (tunnels[0], 0L);
        foreach (var tunnel in tunnels)
        {
            var earned = (long)tunnel.Traits.Weight * choice.Bytes;
            tunnel.Credit += earned;
            earnedByAll += earned;
            best = tunnel.Credit > best.Credit ? tunnel : best;
        }

        best.Credit -= earnedByAll;
        return best;
    }
}
