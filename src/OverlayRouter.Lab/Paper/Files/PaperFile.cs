using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;
using OverlayRouter.Lab.Paper.Runs;

namespace OverlayRouter.Lab.Paper.Files;

/// <summary>
/// Reads a network and the studies to make of it. The files of <c>examples/paper</c> are built into the program.
/// </summary>
internal static class PaperFile
{
    private static readonly BuiltInFiles BuiltIn = new("paper:");
    private static readonly Dictionary<string, bool> Times = new() { ["uniformised"] = false, ["slotted"] = true };

    public static IReadOnlyList<string> Names => BuiltIn.Names;

    private static string Choices => $"give a file, all, or one of: {string.Join(", ", Names)}";

    /// <param name="nameOrPath">A built-in experiment's name, or a file.</param>
    /// <param name="seed">In place of the file's.</param>
    public static Loaded<Experiment> Load(string nameOrPath, int? seed = null) =>
        Names.Contains(nameOrPath) ? Parse(BuiltIn.TextOf(nameOrPath), nameOrPath, seed)
        : BuiltIn.MeansFile(nameOrPath) ? YamlFile.Load(nameOrPath, root => Read(root, Path.GetFileName(nameOrPath), seed))
        : new(null, [new(nameOrPath, Line: null, "no such file or experiment", Choices)]);

    public static Loaded<Experiment> Parse(string text, string name, int? seed = null) =>
        YamlFile.Parse(text, name, root => Read(root, name, seed));

    private static Experiment? Read(YamlValue root, string name, int? seed)
    {
        if (root.AsMapping("time", "buffer", "links", "flows", "studies", "rounds", "round_steps", "seed") is not { } map
            || map.Required("time")?.AsChoice(Times) is not { } isSlotted)
        {
            return null;
        }

        var rounds = map.Optional("rounds")?.AsInteger(2, PaperLimits.Rounds) ?? 1000;
        var steps = map.Optional("round_steps")?.AsInteger(10, PaperLimits.StepsPerRound) ?? (isSlotted ? 3000 : 20_000);
        var ownSeed = map.Optional("seed")?.AsInteger() ?? 1;
        var studies = map.RequiredList("studies", PaperLimits.Studies);
        if (new NetworkReader(isSlotted).Read(map) is not { } network)
        {
            return null;
        }

        var reader = new StudyReader(new RunSettings(network, PaperPolicy.Obp, rounds, steps) { Seed = seed ?? ownSeed });
        return new Experiment(name, [.. studies.Select(reader.Read).OfType<Study>()]);
    }
}
