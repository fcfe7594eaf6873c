using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Lab.Simulation;

/// <summary>A scenario with a seed: when things happen, and the randomness that every policy meets alike.</summary>
internal sealed record RunPlan(Scenario Scenario, int Seed)
{
    public static Instant TrafficStart { get; } = Instant.Zero + Scenario.TrafficStart;

    public Instant CountFrom => TrafficStart + Scenario.Warmup;

    public Instant TrafficEnd => CountFrom + Scenario.Length;

    /// <summary>A packet that has not arrived by then is lost.</summary>
    public Instant End => TrafficEnd + Duration.FromSeconds(10);

    public Underlay.UnderlaySettings Underlay => Scenario.Underlay with { Seed = Seed };

    public IEnumerable<(Instant At, int Bytes)> Packets(int source, int flow) => Scenario.Sources[source].Flows[flow]
        .Packets(unchecked((((Seed * 7919) + source) * 7919) + flow))
        .Select(packet => (At: TrafficStart + packet.At, packet.Bytes))
        .TakeWhile(packet => packet.At < TrafficEndOf(Scenario.Sources[source].Flows[flow]));

    public Instant TrafficEndOf(ScenarioFlow flow) => Instant.Min(TrafficEnd, TrafficStart + flow.StopAfter ?? TrafficEnd);
}
