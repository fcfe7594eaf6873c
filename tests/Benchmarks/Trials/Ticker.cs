using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>How long after their times some things were done.</summary>
internal sealed record Lateness(double P99Ms, double MostMs)
{
    public static Lateness Of(IReadOnlyCollection<Duration> delays)
    {
        var sample = new DelaySample(delays.Count, delays);
        return new Lateness(sample.Percentile(99)?.Milliseconds ?? 0, sample.Percentile(100)?.Milliseconds ?? 0);
    }
}

/// <summary>Acts at given times, on a thread of its own that sleeps on a timer in between.</summary>
internal static class Ticker
{
    /// <summary><paramref name="act"/> is given the index of its time, and the actual time.</summary>
    /// <returns>How late each turn came. There are no more once <paramref name="until"/> has ended.</returns>
    public static async Task<Duration[]> RunAsync(Instant[] times, Action<int, Instant> act, Task? until = null)
    {
        var lateness = new Duration[times.Length];
        var next = 0;
        using var loop = new EventLoop();
        loop.Start(now =>
        {
            for (; next < times.Length && times[next] <= now; next++, now = Clock.Now)
            {
                lateness[next] = now - times[next];
                act(next, now);
            }

            return next < times.Length && until is not { IsCompleted: true } ? times[next] : null;
        });
        await loop.Completion.WaitAsync(Wait.Cancellation);
        return lateness[..next];
    }
}
