namespace OverlayRouter.Lab.Simulation;

/// <summary>A plan being played, by a policy or by a yardstick.</summary>
internal interface IRun
{
    /// <summary>Of all sources, in the scenario's order.</summary>
    IReadOnlyList<FlowRecord> Flows { get; }

    void RunUntil(Instant time);

    RunReading Read();
}
