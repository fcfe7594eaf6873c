using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Lab.Tests.Scenarios;

/// <summary>Scenarios that stand in a test, for virtual time.</summary>
internal static class ScenarioText
{
    public static Loaded<Scenario> Parse(string text, string? traces = null) =>
        YamlFile.Parse(text, "scenario.yaml", root => ScenarioFile.Read(root, needsAddresses: false, traces));

    public static Scenario Read(string text, string? traces = null)
    {
        var loaded = Parse(text, traces);
        Assert.Empty(loaded.Errors);
        return loaded.Value!;
    }
}
