namespace OverlayRouter.Linux.Interop;

internal readonly record struct TimeSpec(long Seconds, long Nanoseconds)
{
    private const long NanosecondsPerSecond = 1_000_000_000;

    public long TotalNanoseconds => (Seconds * NanosecondsPerSecond) + Nanoseconds;

    public static TimeSpec From(long nanoseconds) => new(nanoseconds / NanosecondsPerSecond, nanoseconds % NanosecondsPerSecond);
}
