using OverlayRouter.Linux.Polling;

namespace OverlayRouter.Lab.RealTime;

/// <summary>The machine's monotonic clock, which reads the same in every process.</summary>
internal static class Clock
{
    public static Instant Now => new(MonotonicClock.Nanoseconds);
}
