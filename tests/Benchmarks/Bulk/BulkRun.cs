using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Bulk;

/// <summary>One run of two new daemons: the links, the TCP streams across them, and any probe beside those.</summary>
internal sealed record BulkRun(IReadOnlyList<LinkSettings> Links)
{
    /// <summary>Slow start and the recovery from its overshoot take some round trips, so long links get more time.</summary>
    private const int SettlingRoundTrips = 20;

    private static readonly Duration LeastSettling = Duration.FromSeconds(5);

    public ILinks Maker { get; init; } = new EmulatedLinks();

    /// <summary>When each stream through the overlay starts, in seconds after any probe.</summary>
    public IReadOnlyList<int> StreamStarts { get; init; } = [0];

    /// <summary>Whether a stream that bypasses the overlay shares the first link, which only the kernel's links allow.</summary>
    public bool HasCrossTraffic { get; init; }

    /// <summary>How long the overlay's traffic goes on after the streams have been counted.</summary>
    public Duration Aftermath { get; init; }

    /// <summary>Light UDP traffic in the streams' direction, whose delay is measured.</summary>
    public ScenarioFlow? Probe { get; init; }

    /// <summary>Whether the probe's packets are sent back, so that their delay is a round trip.</summary>
    public bool IsEchoed { get; init; }

    /// <summary>Whether the hub sends, and not the branch.</summary>
    public bool IsReversed { get; init; }

    public Instant StartOf(int stream) => RunPlan.TrafficStart + Duration.FromSeconds(StreamStarts[stream]);

    public RunPlan Plan(TrialSettings settings)
    {
        var roundTrip = Links.Max(link => link.Forward.Delay + link.Reverse.Delay);
        var scenario = new Scenario(UnderlaySettings.Parallel(Links), [.. Links.Select(link => new ScenarioTunnel(link.Name))])
        {
            Sources = [new ScenarioSource("branch", [.. Enumerable.Range(0, Links.Count)], Probe is null ? [] : [Probe])],
            Warmup = Duration.FromSeconds(StreamStarts.Max()) + Duration.Max(LeastSettling, roundTrip * SettlingRoundTrips),
            Length = Duration.FromSeconds(settings.Seconds) + Aftermath,
        };
        return new RunPlan(scenario, settings.Seed);
    }
}
