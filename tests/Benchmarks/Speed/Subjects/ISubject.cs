namespace OverlayRouter.Benchmarks.Speed.Subjects;

/// <summary>A way to carry IP packets between the two sites.</summary>
internal interface ISubject
{
    string Name { get; }

    Task<string> VersionAsync();

    /// <returns>The daemons of both ends, which <paramref name="bed"/> owns.</returns>
    Task<IReadOnlyList<ChildProcess>> StartAsync(Testbed bed, Site branch, Site hub);
}

/// <summary>Another project's tunnel, which the targets are set against.</summary>
internal interface IPeer : ISubject;

internal static class DebianPackage
{
    public static Task<string> VersionAsync(string name) =>
        ChildProcess.RunAsync(["dpkg-query", "--show", "--showformat=${Version}", name]);
}
