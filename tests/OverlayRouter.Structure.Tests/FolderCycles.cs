namespace OverlayRouter.Structure.Tests;

/// <summary>Finds folders that use each other in a circle. The project's own folder is one, and so is each subfolder.</summary>
internal static class FolderCycles
{
    /// <summary>The shortest cycle through each use of one folder by another, with the files and types that make it.</summary>
    public static IEnumerable<string> In(SourceProject project)
    {
        var edges = project.Uses.Where(use => use.DeclaredIn is not null)
            .GroupBy(use => (From: SourceProject.FolderOf(use.File), To: SourceProject.FolderOf(use.DeclaredIn!)))
            .Where(edge => edge.Key.From != edge.Key.To)
            .ToDictionary(edge => edge.Key, edge => edge.ToList());
        var next = edges.Keys.Order().ToLookup(edge => edge.From, edge => edge.To);
        var reported = new HashSet<(string, string)>();
        foreach (var (from, to) in edges.Keys.Order())
        {
            if (!reported.Contains((from, to)) && ShortestPath(next, to, from) is { } back)
            {
                var steps = back.Prepend(from).Zip(back).ToList();
                reported.UnionWith(steps);
                yield return string.Join(" -> ", back.Prepend(from))
                    + string.Concat(steps.Select(step => $"\n    {step.First} -> {step.Second}: {Describe(edges[step])}"));
            }
        }
    }

    private static string Describe(List<Use> uses) => string.Join("; ",
        from use in uses
        group use.Type.Name by Path.GetFileName(use.File) into file
        orderby file.Key
        select $"{file.Key} uses {string.Join(", ", file.Distinct().Order())}");

    private static string[]? ShortestPath(ILookup<string, string> next, string start, string end)
    {
        var seen = new HashSet<string> { start };
        var paths = new Queue<string[]>([[start]]);
        while (paths.TryDequeue(out var path))
        {
            if (path[^1] == end)
            {
                return path;
            }

            foreach (var folder in next[path[^1]].Where(seen.Add))
            {
                paths.Enqueue([.. path, folder]);
            }
        }

        return null;
    }
}
