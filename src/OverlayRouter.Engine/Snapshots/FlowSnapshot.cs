using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Engine.Snapshots;

/// <summary>One flow towards one peer. Prices and budgets (in packets) are in the order of the peer's tunnels.</summary>
internal sealed record FlowSnapshot(
    string Name,
    Duration DelayTarget,
    bool TargetMet,
    DelayHistogram Delays,
    IReadOnlyList<double> Prices,
    IReadOnlyList<double> Budgets);
