namespace OverlayRouter.Benchmarks.Speed.Measures;

/// <summary>Runs work that blocks on a thread of its own.</summary>
internal static class OwnThread
{
    public static Task Run(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
