using OverlayRouter.Lab.Paper.Files;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Tests;

namespace OverlayRouter.Lab.Tests.Released;

/// <summary>The release's scenarios and paper files, which tests/Release keeps as they were.</summary>
public sealed class ReleasedFileTests
{
    private static readonly string Root = Path.Combine(AppContext.BaseDirectory, "Release", "files");

    public static TheoryData<string> Scenarios => [.. FilesIn("scenarios")];

    public static TheoryData<string> Papers => [.. FilesIn("paper")];

    [Theory]
    [MemberData(nameof(Scenarios))]
    public void A_scenario_loads(string file)
    {
        using var traces = new ScratchFolder();
        foreach (var name in new[] { "radio", "Verizon-LTE-short", "TMobile-LTE-short", "ATT-LTE-driving-2016" })
        {
            traces.Write($"{name}.up", "1\n2\n3\n");
        }

        Assert.Empty(ScenarioFile.Load(Path.Combine(Root, file), needsAddresses: false, traces.Root).Errors);
    }

    [Theory]
    [MemberData(nameof(Papers))]
    public void A_paper_file_loads(string file) => Assert.Empty(PaperFile.Load(Path.Combine(Root, file)).Errors);

    [Fact]
    public void What_was_built_in_keeps_its_name()
    {
        Assert.Empty(NamesIn("scenarios/examples/reference").Except(NamedScenarios.Names));
        Assert.Empty(NamesIn("paper/examples").Except(PaperFile.Names));

        static IEnumerable<string?> NamesIn(string folder) => FilesIn(folder).Select(Path.GetFileNameWithoutExtension);
    }

    private static IEnumerable<string> FilesIn(string folder) => Directory
        .EnumerateFiles(Path.Combine(Root, folder), "*.yaml", SearchOption.AllDirectories)
        .Select(path => Path.GetRelativePath(Root, path));
}
