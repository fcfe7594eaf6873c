using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Lab.Simulation;

/// <summary>The senders of a run at one moment.</summary>
/// <param name="OverheadBytes">So far, in both directions, without IP and UDP headers.</param>
/// <param name="SentBytes">The applications' bytes so far, by source and then by its tunnels.</param>
/// <param name="Flows">Of all sources, in the scenario's order. Empty where nothing has a price.</param>
internal sealed record RunReading(long OverheadBytes, IReadOnlyList<long[]> SentBytes, IReadOnlyList<FlowSnapshot> Flows);
