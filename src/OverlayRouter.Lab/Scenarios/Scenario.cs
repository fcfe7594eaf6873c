using System.Net;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>An underlay, the tunnels across it, and the traffic that a simulation sends. Tunnel i takes path i.</summary>
internal sealed record Scenario(UnderlaySettings Underlay, IReadOnlyList<ScenarioTunnel> Tunnels)
{
    /// <summary>On the timeline's clock. The nodes have had until then to connect.</summary>
    public static Duration TrafficStart => Duration.FromSeconds(2);

    public IReadOnlyList<ScenarioSource> Sources { get; init; } = [];

    /// <summary>How long traffic flows before it is counted.</summary>
    public Duration Warmup { get; init; } = Duration.FromSeconds(2);

    /// <summary>How long traffic is counted.</summary>
    public Duration Length { get; init; } = Duration.FromSeconds(120);

    /// <summary>A packet that takes longer is late, unless its flow has a deadline.</summary>
    public Duration LateAfter { get; init; } = Duration.FromMilliseconds(150);

    /// <summary>Of all sources, in order.</summary>
    public IEnumerable<ScenarioFlow> Flows => Sources.SelectMany(source => source.Flows);

    public bool HasTcp => Flows.Any(flow => flow.Pattern == TrafficPattern.Tcp);

    /// <summary>The least forward capacity along a tunnel's path at the start, where a trace counts with its mean.</summary>
    public DataRate NominalRate(int tunnel) => Underlay.Paths[tunnel]
        .Select(link => Underlay.Links[link].Forward.Capacity)
        .MinBy(rate => rate.BytesPerSecond);
}

/// <summary>The emulator relays between the two addresses; virtual time needs neither.</summary>
internal sealed record ScenarioTunnel(string Name, IPEndPoint? Listen = null, IPEndPoint? Target = null)
{
    public bool IsMetered { get; init; }
}

/// <summary>A node that dials some of a scenario's tunnels, given by index, and sends over them. No two share a tunnel.</summary>
internal sealed record ScenarioSource(string Name, IReadOnlyList<int> Tunnels, IReadOnlyList<ScenarioFlow> Flows)
{
    /// <summary>It has no node, and its packets cross the path of its one tunnel as they are.</summary>
    public bool IsBare { get; init; }
}
