namespace OverlayRouter.Structure.Tests;

public sealed class StructureTests(Repository repository) : IClassFixture<Repository>
{
    [Theory]
    [MemberData(nameof(Repository.SourceProjects), MemberType = typeof(Repository))]
    public async Task No_folders_use_each_other_in_a_circle(string project) =>
        AssertNone(FolderCycles.In(await repository.ReadAsync(project)));

    [Theory]
    [MemberData(nameof(Repository.SourceProjects), MemberType = typeof(Repository))]
    public async Task Namespaces_follow_folders(string project) =>
        AssertNone((await repository.ReadAsync(project)).MisplacedNamespaces());

    [Theory]
    [MemberData(nameof(Repository.SourceProjects), MemberType = typeof(Repository))]
    public async Task Every_friend_needs_the_internals(string project)
    {
        var all = await repository.CompileAllAsync();

        AssertNone(Friendships.Unused((await repository.ReadAsync(project)).Compilation, all));
    }

    [Fact]
    public async Task At_most_eight_files_of_the_engine_name_Peer()
    {
        var files = (await repository.ReadAsync("OverlayRouter.Engine")).FilesThatName("Peer").ToList();

        Assert.True(files.Count is > 0 and <= 8, $"{files.Count} files name Peer:\n{string.Join('\n', files)}");
    }

    [Fact]
    public async Task The_queueing_model_stands_apart_from_the_link_model_and_the_engine()
    {
        var uses = (await repository.ReadAsync("OverlayRouter.Lab")).Uses;
        string[] shared = ["Paper/", "Input/", "Reports/"];

        Assert.Contains(uses, use => IsIn(use.File, "Paper/"));
        AssertNone(
            from use in uses
            where use.DeclaredIn is null
                ? IsIn(use.File, shared) && use.Type.ContainingAssembly?.Name == "OverlayRouter.Engine"
                : (IsIn(use.File, shared) && !IsIn(use.DeclaredIn, shared))
                    || (IsIn(use.DeclaredIn, "Paper/") && !IsIn(use.File, "Paper/", "Commands/"))
            select $"{use.File} uses {use.Type}");
    }

    private static bool IsIn(string file, params string[] folders) =>
        folders.Any(folder => file.StartsWith(folder, StringComparison.Ordinal));

    // Assert.Empty would cut the list short.
    private static void AssertNone(IEnumerable<string> faults)
    {
        var text = string.Join('\n', faults.Distinct());
        Assert.True(text.Length == 0, text);
    }
}
