using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Scheduling;

/// <summary>What a <see cref="TunnelScheduler"/> has learned of a tunnel.</summary>
public sealed class TunnelEstimate
{
    private readonly ControlledTunnel _tunnel;

    internal TunnelEstimate(ControlledTunnel tunnel) => _tunnel = tunnel;

    /// <summary>Whether packets are known to get through.</summary>
    public bool IsUp => _tunnel.Estimator.IsUp;

    /// <summary>One way. Null while the tunnel is not up.</summary>
    public TimeSpan? Delay => IsUp ? _tunnel.Delay?.ToTimeSpan() : null;

    /// <summary>Null until traffic has filled the tunnel once.</summary>
    public double? BytesPerSecond => _tunnel.Estimator.Capacity is { IsMeasured: true } known ? known.Rate.BytesPerSecond : null;

    /// <summary>Sent, and neither reported nor lost. Probes do not count.</summary>
    public int PacketsInFlight => _tunnel.Estimator.InFlight;

    /// <summary>Since the start. Probes do not count.</summary>
    public long LostPackets => _tunnel.LostPackets;
}

/// <summary>How a flow of a <see cref="TunnelScheduler"/> is faring.</summary>
public sealed class FlowEstimate
{
    private readonly PricedFlow _flow;

    internal FlowEstimate(PricedFlow flow) => _flow = flow;

    /// <summary>Whether its mean delay has lately been within its target.</summary>
    public bool IsTargetMet => _flow.TargetMet;

    /// <summary>Its mean price as a part of the highest: 0 while the target is met with ease, and 1 if it cannot be.</summary>
    public double Strain => _flow.Strain;
}
