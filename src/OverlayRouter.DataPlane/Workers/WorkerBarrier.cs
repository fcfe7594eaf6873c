using OverlayRouter.DataPlane.Loop;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>Does something on one loop's thread while the others wait between two turns.</summary>
internal static class WorkerBarrier
{
    /// <summary>Two calls must not overlap, or each could hold a loop that the other needs.</summary>
    /// <exception cref="IOException">The work threw it, or a loop has ended.</exception>
    public static async Task RunAsync<T>(IReadOnlyList<Mailbox> loops, Func<T> work, CancellationToken cancellation)
    {
        var resumed = new TaskCompletionSource();
        try
        {
            await Task.WhenAll(loops.Skip(1).Select(loop => HoldAsync(loop, resumed.Task, cancellation)));

            // Giving up now would set the others going while the work is under way.
            await loops[0].AskAsync(work, CancellationToken.None);
        }
        finally
        {
            resumed.SetResult();
        }
    }

    private static async Task HoldAsync(Mailbox loop, Task resumed, CancellationToken cancellation)
    {
        var held = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await await Task.WhenAny(held.Task, loop.AskAsync(Hold, cancellation));

        bool Hold()
        {
            held.SetResult();
            return resumed.Wait(Timeout.Infinite, CancellationToken.None);
        }
    }
}
