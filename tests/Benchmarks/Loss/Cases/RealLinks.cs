using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Benchmarks.Loss.Cases;

/// <summary>The files of <c>examples/scenarios/real-links</c> and <c>deadlines</c>, which the simulator plays too.</summary>
internal static class RealLinks
{
    public const string LackOfTraces = "It replays recordings of real links: put them into 'traces' in OVERLAY_TEST_DATA.";

    public static string? Traces { get; } =
        Environment.GetEnvironmentVariable("OVERLAY_TEST_DATA") is [_, ..] data ? Path.GetFullPath($"{data}/traces") : null;

    public static Scenario Load(string name)
    {
        using var reader = new StreamReader(typeof(RealLinks).Assembly.GetManifestResourceStream($"{name}.yaml")!);
        return Require(YamlFile.Parse(reader.ReadToEnd(), name, root => ScenarioFile.Read(root, needsAddresses: false, Traces)));
    }

    public static Scenario Require(Loaded<Scenario> loaded) =>
        loaded.IsValid ? loaded.Value : throw new IOException(string.Join('\n', loaded.Errors));
}
