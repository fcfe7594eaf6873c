namespace OverlayRouter.Control.Policies;

/// <summary>Overlay backpressure: the fewest packets in flight.</summary>
internal sealed class Obp : ScoringPolicy
{
    protected override double Score(ControlledTunnel tunnel, in Choice choice) => tunnel.Estimator.InFlight;
}
