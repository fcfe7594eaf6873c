using OverlayRouter.DataPlane.Loop;
using OverlayRouter.DataPlane.Workers;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.DataPlane.Tests.Workers;

public sealed class WorkerBarrierTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task No_loop_turns_during_the_work_and_all_go_on_after_it(bool fails)
    {
        var cancellation = TestContext.Current.CancellationToken;
        using var poller = new Poller();
        Mailbox[] loops = [new(poller), new(poller), new(poller)];
        var (turns, turnsDuringWork, isOver) = (0L, -1L, false);
        var threads = loops.Select(loop => Task.Factory.StartNew(() => RunOnce(loop), TaskCreationOptions.LongRunning)).ToArray();

        var error = await Record.ExceptionAsync(() => WorkerBarrier.RunAsync(loops, Work, cancellation));
        await Task.WhenAll(loops.Select(loop => loop.AskAsync(() => 0, cancellation)));
        Volatile.Write(ref isOver, true);
        await Task.WhenAll(threads);

        Assert.Equal((0, fails), (turnsDuringWork, error is IOException));

        void RunOnce(Mailbox loop)
        {
            for (; !Volatile.Read(ref isOver); Thread.Yield())
            {
                loop.Serve();
                Interlocked.Increment(ref turns);
            }
        }

        int Work()
        {
            var before = Interlocked.Read(ref turns);
            for (var i = 0; i < 100; i++)
            {
                Thread.Yield();
            }

            turnsDuringWork = Interlocked.Read(ref turns) - before;
            return fails ? throw new IOException() : 0;
        }
    }
}
