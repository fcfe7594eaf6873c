namespace OverlayRouter.Control.Policies;

/// <summary>The first tunnel listed that is up.</summary>
internal sealed class Failover : ScoringPolicy
{
    protected override double Score(ControlledTunnel tunnel, in Choice choice) => tunnel.Traits.Rank;
}
