using OverlayRouter.Engine.Snapshots;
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

/// <summary>A plan being played, by a policy or by a baseline.</summary>
internal interface IRun
{
    /// <summary>Of all sources, in the scenario's order.</summary>
    IReadOnlyList<FlowRecord> Flows { get; }

    void RunUntil(Instant time);

    RunReading Read();
}

/// <summary>The senders of a run at one moment.</summary>
/// <param name="OverheadBytes">So far, in both directions, without IP and UDP headers.</param>
/// <param name="SentBytes">The applications' bytes so far, by source and then by its tunnels.</param>
/// <param name="Flows">Of all sources, in the scenario's order. Null or missing where a flow has no price.</param>
internal sealed record RunReading(long OverheadBytes, IReadOnlyList<long[]> SentBytes, IReadOnlyList<FlowSnapshot?> Flows)
{
    public static RunReading Of(IEnumerable<ISource> sources)
    {
        var each = sources.Select(source => source.Read()).ToList();
        return new(
            each.Sum(one => one.OverheadBytes),
            [.. each.SelectMany(one => one.SentBytes)],
            [.. each.SelectMany(one => one.Flows)]);
    }
}

/// <summary>One of a scenario's sources in a <see cref="VirtualNetwork"/>.</summary>
internal interface ISource
{
    IReadOnlyList<SimulatedFlow> Applications { get; }

    RunReading Read();
}
