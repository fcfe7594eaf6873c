using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>The files of <c>examples/scenarios/reference</c>, which are built into the program.</summary>
internal static class NamedScenarios
{
    public static BuiltInFiles Files { get; } = new("scenario:");

    public static IReadOnlyList<string> Names => Files.Names;

    /// <summary><paramref name="traceFolder"/> holds the recordings that some of them replay.</summary>
    public static Loaded<Scenario> Load(string name, string? traceFolder)
    {
        if (!Names.Contains(name))
        {
            return Refuse(name, "no such file or scenario", $"give a file, or one of: {string.Join(", ", Names)}");
        }

        var text = Files.TextOf(name);
        return traceFolder is null && text.Contains(" trace: ", StringComparison.Ordinal)
            ? Refuse(name, "replays LTE recordings, which are not built in", "add --traces with the 'traces' folder of Mahimahi")
            : YamlFile.Parse(text, name, root => ScenarioFile.Read(root, needsAddresses: true, traceFolder));
    }

    private static Loaded<Scenario> Refuse(string name, string problem, string remedy) =>
        new(null, [new FileError(name, Line: null, problem, remedy)]);
}
