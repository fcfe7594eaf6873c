using Microsoft.CodeAnalysis.MSBuild;

namespace OverlayRouter.Structure.Tests;

/// <summary>This repository's projects as the compiler sees them. They must be restored, and need not be built.</summary>
public sealed class Repository : IDisposable
{
    private readonly MSBuildWorkspace _workspace = MSBuildWorkspace.Create();
    private readonly Dictionary<string, SourceProject> _read = [];

    public static string Root { get; } = FindRoot();

    public static TheoryData<string> SourceProjects => [.. ProjectFiles("src").Select(file => NameOf(file)).Order()];

    public void Dispose() => _workspace.Dispose();

    internal async Task<SourceProject> ReadAsync(string name)
    {
        if (!_read.TryGetValue(name, out var read))
        {
            var project = await OpenAsync(ProjectFiles("src").Single(file => NameOf(file) == name));
            var written = project.Documents.Select(document => document.FilePath!)
                .Where(path => !path.StartsWith(Path.Combine(Root, "artifacts"), StringComparison.Ordinal));
            var (compilation, folder) = ((await project.GetCompilationAsync())!, Path.GetDirectoryName(project.FilePath)!);
            _read[name] = read = new SourceProject(compilation, folder, project.DefaultNamespace!, written);
        }

        return read;
    }

    internal async Task<List<Compilation>> CompileAllAsync()
    {
        var compilations = new List<Compilation>();
        foreach (var file in ProjectFiles("src").Concat(ProjectFiles("tests")))
        {
            compilations.Add((await (await OpenAsync(file)).GetCompilationAsync())!);
        }

        return compilations;
    }

    private async Task<Project> OpenAsync(string file) =>
        _workspace.CurrentSolution.Projects.FirstOrDefault(project => project.FilePath == file)
        ?? await _workspace.OpenProjectAsync(file);

    private static IEnumerable<string> ProjectFiles(string folder) =>
        Directory.GetDirectories(Path.Combine(Root, folder)).SelectMany(project => Directory.GetFiles(project, "*.csproj"));

    private static string NameOf(string projectFile) => Path.GetFileNameWithoutExtension(projectFile);

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "OverlayRouter.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("These tests must run inside the repository.");
        }

        return folder.FullName;
    }
}
