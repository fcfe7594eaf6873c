namespace OverlayRouter.Benchmarks.Speed.Subjects;

/// <summary>No tunnel: what the load achieves alone, and the zero of added delay.</summary>
internal sealed class BareLink : ISubject
{
    public string Name => "bare";

    public Task<string> VersionAsync() => ChildProcess.RunAsync(["uname", "--kernel-name", "--kernel-release"]);

    public Task<IReadOnlyList<ChildProcess>> StartAsync(Testbed bed, Site branch, Site hub) =>
        Task.FromResult<IReadOnlyList<ChildProcess>>([]);
}
