namespace OverlayRouter.Control.Policies;

/// <summary>The least smoothed round-trip time.</summary>
internal sealed class MinRtt : ScoringPolicy
{
    protected override double Score(ControlledTunnel tunnel, in Choice choice) =>
        tunnel.Estimator.Delays.TcpRoundTrip?.Nanoseconds ?? double.MaxValue;
}
