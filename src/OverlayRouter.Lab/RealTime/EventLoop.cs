using System.Collections.Concurrent;
using OverlayRouter.Linux.Polling;

namespace OverlayRouter.Lab.RealTime;

/// <summary>The machine's monotonic clock, which reads the same in every process.</summary>
internal static class Clock
{
    public static Instant Now => new(MonotonicClock.Nanoseconds);
}

/// <summary>A thread that sleeps until a socket is readable, a deadline passes or work is posted to it.</summary>
internal sealed class EventLoop : IDisposable
{
    private readonly ConcurrentQueue<Action> _posted = new();
    private volatile bool _stopping;

    /// <summary>For the loop's own thread only, once that has started.</summary>
    public Poller Poller { get; } = new();

    /// <summary>Ends when the thread does, with the exception that ended it, if any.</summary>
    public Task Completion { get; private set; } = Task.CompletedTask;

    /// <summary>Calls <paramref name="turn"/> after each wake-up. It returns its next deadline, or null when done.</summary>
    public void Start(Func<Instant, Instant?> turn) => Completion = Task.Factory.StartNew(
        () => Run(turn), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public void Post(Action work)
    {
        _posted.Enqueue(work);
        Poller.Wake();
    }

    public void Stop()
    {
        _stopping = true;
        Poller.Wake();
    }

    /// <summary>Waits for the thread, after which its sockets may be closed.</summary>
    public void Dispose()
    {
        Stop();
        Task.WaitAny(Completion);
        Poller.Dispose();
    }

    private void Run(Func<Instant, Instant?> turn)
    {
        while (!_stopping && turn(Clock.Now) is { } deadline)
        {
            Poller.WaitUntil(deadline.Nanoseconds);
            while (_posted.TryDequeue(out var work))
            {
                work();
            }
        }
    }
}
