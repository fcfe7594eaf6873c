using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads a scenario from YAML, collecting every error.</summary>
internal static class ScenarioFile
{
    /// <summary>
    /// With <paramref name="needsAddresses"/>, every tunnel must have <c>listen</c> and <c>target</c>. Traces are looked for in
    /// <paramref name="traceFolder"/>, or else beside the file.
    /// </summary>
    public static Loaded<Scenario> Load(string path, bool needsAddresses, string? traceFolder = null) =>
        YamlFile.Load(path, root => Read(root, needsAddresses, traceFolder));

    public static Scenario? Read(YamlValue root, bool needsAddresses, string? traceFolder = null)
    {
        if (root.AsMapping("seed", "links", "tunnels", "timeline", "sources", "duration", "warmup", "late_after") is not { } map)
        {
            return null;
        }

        var (linkNames, tunnelNames) = (new NameIndex("link"), new NameIndex("tunnel"));
        var traces = new TraceReader(traceFolder);
        var links = map.RequiredList("links", ScenarioLimits.Links)
            .Select((link, index) => LinkReader.Read(link, index, linkNames, traces))
            .ToList();

        var tunnelReader = new TunnelReader(tunnelNames, linkNames, needsAddresses);
        var tunnels = map.RequiredList("tunnels", ScenarioLimits.Tunnels).Select(tunnelReader.Read).ToList();
        tunnelReader.CheckAddresses();

        var changes = map.Optional("timeline")?.AsList(ScenarioLimits.Changes) ?? [];
        var underlay = new UnderlaySettings(links, [.. tunnels.Select(entry => entry.Path)])
        {
            Timeline = [.. changes.Select(change => ChangeReader.Read(change, links, linkNames)).OfType<LinkChange>()],
            Seed = map.Optional("seed")?.AsInteger() ?? UnderlaySettings.DefaultSeed,
        };
        return WithTraffic(new Scenario(underlay, [.. tunnels.Select(entry => entry.Tunnel)]), map, tunnelNames);
    }

    private static Scenario WithTraffic(Scenario scenario, YamlMapping map, NameIndex tunnelNames)
    {
        var sources = map.Optional("sources")?.AsList(ScenarioLimits.Sources) ?? [];
        var reader = new SourceReader(tunnelNames, scenario.Tunnels.Count, isOnlySource: sources.Count == 1);
        scenario = scenario with
        {
            Sources = [.. sources.Select(reader.Read).OfType<ScenarioSource>()],
            Length = map.Optional("duration")?.AsDuration(ScenarioLimits.MinLength, ScenarioLimits.Length) ?? scenario.Length,
            Warmup = map.Optional("warmup")?.AsDuration(Duration.Zero, ScenarioLimits.Length) ?? scenario.Warmup,
            LateAfter = map.Optional("late_after")?.AsDuration(Duration.Zero, ScenarioLimits.Delay) ?? scenario.LateAfter,
        };

        if (map.Self.ErrorCount == 0 && RunSize.Of(scenario).Excess is var (problem, remedy))
        {
            map.Optional("sources")!.Error(problem, remedy);
        }

        return scenario;
    }
}
