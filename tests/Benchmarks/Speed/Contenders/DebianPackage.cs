namespace OverlayRouter.Benchmarks.Speed.Contenders;

internal static class DebianPackage
{
    public static Task<string> VersionAsync(string name) =>
        ChildProcess.RunAsync(["dpkg-query", "--show", "--showformat=${Version}", name]);
}
