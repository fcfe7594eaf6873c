using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>Light traffic that must stay quick beside a bulk transfer.</summary>
internal static class Probes
{
    /// <summary>Packets the size of ping's, in the flow that needs no configuration.</summary>
    public static ScenarioFlow Ping { get; } = Steady(FlowSettings.Default.Name, packetsPerSecond: 5, bytes: 84);

    public static ScenarioFlow Call(int targetMs) =>
        Steady("call", packetsPerSecond: 50, bytes: 200) with { DelayTarget = Duration.FromMilliseconds(targetMs) };

    private static ScenarioFlow Steady(string name, int packetsPerSecond, int bytes) =>
        new(name, TrafficPattern.Constant, new DataRate(packetsPerSecond * bytes)) { PacketSizes = [bytes] };
}
