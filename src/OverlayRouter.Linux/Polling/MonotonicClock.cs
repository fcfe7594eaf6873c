using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Linux.Polling;

/// <summary>
/// Time since boot. It ignores changes of the date and counts sleep, so sessions expire on a machine that slept.
/// </summary>
internal static class MonotonicClock
{
    internal const int BootTime = 7;

    public static unsafe long Nanoseconds
    {
        get
        {
            TimeSpec time;
            _ = Libc.clock_gettime(BootTime, &time);
            return time.TotalNanoseconds;
        }
    }
}
