using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Tests.Routing;

/// <summary>A finished run, as its first source saw it. Times are in seconds, and traffic starts at 2.</summary>
internal sealed class FinishedRun(SimulationRun run)
{
    private const double End = double.MaxValue;

    private readonly SimulationRun _run = run.Finish();

    /// <summary>poc-t on parallel links named a, b, c and so on. The parts are written as in a scenario file.</summary>
    public FinishedRun(string[] links, string[] flows, string timeline = "", int seconds = 20, string metered = "")
        : this(new SimulationRun(
            new RunPlan(
                ScenarioText.Read($$"""
                    duration: {{seconds}}s
                    links: [{{Named(links, (link, _) => link)}}]
                    tunnels: [{{Named(links, (_, name) => $"path: {name}, metered: {metered.Contains(name)}")}}]
                    timeline: [{{timeline}}]
                    sources: [{name: s, flows: [{{Named(flows, (flow, _) => flow)}}]}]
                    """),
                Seed: 1),
            PolicyKind.PocT))
    {
    }

    public SimulatedSource Source => _run.Sources[0];

    public long BytesOn(int link) => Enum.GetValues<Lab.Underlay.Direction>()
        .Sum(direction => _run.Network.Underlay.Counters(link, direction).CarriedBytes);

    public double ShareOf(int link)
    {
        var tunnels = Source.Snapshot().Tunnels;
        return (double)tunnels[link].SentBytes / tunnels.Sum(tunnel => tunnel.SentBytes);
    }

    public DelaySample Sample(int flow = 0, double from = 0, double to = End)
    {
        var packets = SentBetween(flow, from, to);
        return new DelaySample(packets.Count, packets.Select(packet => packet.Delay).OfType<Duration>());
    }

    public double Mean(int flow = 0, double from = 0, double to = End) => Sample(flow, from, to).Mean!.Value.Milliseconds;

    public double Tail(int flow = 0, double from = 0, double to = End) =>
        Sample(flow, from, to).Percentile(99)!.Value.Milliseconds;

    public double Megabits(int flow, double from, double to = End)
    {
        var packets = SentBetween(flow, from, to);
        var bytes = packets.Where(packet => packet.Delay.HasValue).Sum(packet => (long)packet.Bytes);
        return bytes * 8e-6 / (packets[^1].SentAt - packets[0].SentAt).Seconds;
    }

    private static string Named(string[] entries, Func<string, char, string> keys) =>
        string.Join(
            ", ", entries.Select((entry, index) => $"{{name: {(char)('a' + index)}, {keys(entry, (char)('a' + index))}}}"));

    private List<FlowRecord.Packet> SentBetween(int flow, double from, double to) =>
        [.. Source.Flows[flow].Counted.Where(
            packet => (packet.SentAt - Instant.Zero).Seconds is var at && at >= from && at < to)];
}
