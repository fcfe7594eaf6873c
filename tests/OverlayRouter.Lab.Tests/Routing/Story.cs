using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Tests.Routing;

/// <summary>poc-t on parallel links, written as the YAML of a scenario. Links are named a, b, c and so on; traffic starts at 2 s.</summary>
internal sealed class Story
{
    private readonly SimulationRun _run;

    public Story(string[] links, string[] flows, string timeline = "", int seconds = 20, string metered = "")
    {
        var names = links.Select((_, index) => (char)('a' + index)).ToArray();
        var scenario = ScenarioText.Read($$"""
            duration: {{seconds}}s
            links: [{{string.Join(", ", links.Select((link, i) => $"{{name: {names[i]}, {link}}}"))}}]
            tunnels: [{{string.Join(", ", names.Select(name => $"{{name: {name}, path: {name}, metered: {metered.Contains(name)}}}"))}}]
            timeline: [{{timeline}}]
            sources: [{name: s, flows: [{{string.Join(", ", flows.Select((flow, i) => $"{{name: f{i}, {flow}}}"))}}]}]
            """);
        _run = new SimulationRun(new RunPlan(scenario, Seed: 1), PolicyKind.PocT).Finish();
    }

    public SimulatedSource Source => _run.Sources[0];

    public long BytesOn(int link) =>
        Enum.GetValues<Lab.Underlay.Direction>().Sum(direction => _run.Network.Underlay.Counters(link, direction).CarriedBytes);

    public double ShareOf(int link)
    {
        var tunnels = Source.Snapshot().Tunnels;
        return (double)tunnels[link].SentBytes / tunnels.Sum(tunnel => tunnel.SentBytes);
    }

    /// <summary>The packets of a flow that were sent between two times, in seconds.</summary>
    public DelaySample Sample(int flow = 0, double from = 0, double to = double.MaxValue)
    {
        var packets = Source.Flows[flow].Counted.Where(packet => (packet.SentAt - Instant.Zero).Seconds is var at && at >= from && at < to);
        return new DelaySample(packets.Count(), packets.Select(packet => packet.Delay).OfType<Duration>());
    }

    public double Mean(int flow = 0, double from = 0, double to = double.MaxValue) => Sample(flow, from, to).Mean!.Value.Milliseconds;

    public double Tail(int flow = 0, double from = 0, double to = double.MaxValue) =>
        Sample(flow, from, to).Percentile(99)!.Value.Milliseconds;
}
