using OverlayRouter.Lab.Underlay;
using OverlayRouter.Node.Configuration.Yaml;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads a scenario from YAML, collecting every error.</summary>
internal static class ScenarioFile
{
    /// <summary>With <paramref name="needsAddresses"/>, every tunnel must have <c>listen</c> and <c>target</c>.</summary>
    public static Loaded<Scenario> Load(string path, bool needsAddresses) =>
        YamlFile.Load(path, root => Read(root, needsAddresses));

    public static Scenario? Read(YamlValue root, bool needsAddresses)
    {
        if (root.AsMapping("seed", "links", "tunnels", "timeline") is not { } map)
        {
            return null;
        }

        var linkNames = new NameIndex("link");
        var links = AtLeastOne(map, "links", ScenarioLimits.Links)
            .Select((link, index) => LinkReader.Read(link, index, linkNames))
            .ToList();

        var tunnelReader = new TunnelReader(linkNames, needsAddresses);
        var tunnels = AtLeastOne(map, "tunnels", ScenarioLimits.Tunnels).Select(tunnelReader.Read).ToList();
        tunnelReader.CheckAddresses();

        var changes = map.Optional("timeline")?.AsList(ScenarioLimits.Changes) ?? [];
        var underlay = new UnderlaySettings(links, [.. tunnels.Select(entry => entry.Path)])
        {
            Timeline = [.. changes.Select(change => ChangeReader.Read(change, links, linkNames)).OfType<LinkChange>()],
            Seed = map.Optional("seed")?.AsInteger() ?? UnderlaySettings.DefaultSeed,
        };
        return new Scenario(underlay, [.. tunnels.Select(entry => entry.Tunnel)]);
    }

    private static IReadOnlyList<YamlValue> AtLeastOne(YamlMapping map, string key, int max)
    {
        if (map.Required(key) is not { } value)
        {
            return [];
        }

        var errorsBefore = value.ErrorCount;
        var entries = value.AsList(max);
        if (entries.Count == 0 && value.ErrorCount == errorsBefore)
        {
            value.Error("the list is empty", "give at least one entry");
        }

        return entries;
    }
}
