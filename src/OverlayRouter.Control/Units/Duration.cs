using System.Globalization;

namespace OverlayRouter.Control.Units;

/// <summary>
/// A signed span of time. <see cref="TimeSpan"/> is too coarse: a fast link sends a small packet in under one tick.
/// </summary>
internal readonly record struct Duration(long Nanoseconds) : IComparable<Duration>
{
    public static Duration Zero => default;

    public double Seconds => Nanoseconds * 1e-9;

    public double Milliseconds => Nanoseconds * 1e-6;

    public static Duration FromSeconds(double seconds) => new((long)Math.Round(seconds * 1e9));

    public static Duration FromMilliseconds(double milliseconds) => new((long)Math.Round(milliseconds * 1e6));

    public static Duration FromMicroseconds(long microseconds) => new(microseconds * 1000);

    public static Duration Min(Duration a, Duration b) => new(Math.Min(a.Nanoseconds, b.Nanoseconds));

    public static Duration Max(Duration a, Duration b) => new(Math.Max(a.Nanoseconds, b.Nanoseconds));

    public static Duration operator +(Duration a, Duration b) => new(a.Nanoseconds + b.Nanoseconds);

    public static Duration operator -(Duration a, Duration b) => new(a.Nanoseconds - b.Nanoseconds);

    public static Duration operator -(Duration a) => new(-a.Nanoseconds);

    public static Duration operator *(Duration a, long factor) => new(a.Nanoseconds * factor);

    public static Duration operator *(Duration a, double factor) => new((long)(a.Nanoseconds * factor));

    public static Duration operator /(Duration a, long divisor) => new(a.Nanoseconds / divisor);

    public static double operator /(Duration a, Duration b) => (double)a.Nanoseconds / b.Nanoseconds;

    public static bool operator <(Duration a, Duration b) => a.Nanoseconds < b.Nanoseconds;

    public static bool operator >(Duration a, Duration b) => a.Nanoseconds > b.Nanoseconds;

    public static bool operator <=(Duration a, Duration b) => a.Nanoseconds <= b.Nanoseconds;

    public static bool operator >=(Duration a, Duration b) => a.Nanoseconds >= b.Nanoseconds;

    public int CompareTo(Duration other) => Nanoseconds.CompareTo(other.Nanoseconds);

    public TimeSpan ToTimeSpan() => TimeSpan.FromTicks(Nanoseconds / TimeSpan.NanosecondsPerTick);

    /// <summary>As a configuration file spells it, such as <c>40ms</c> or <c>1.5s</c>.</summary>
    public override string ToString() => Math.Abs(Seconds) >= 1
        ? string.Create(CultureInfo.InvariantCulture, $"{Seconds:0.######}s")
        : string.Create(CultureInfo.InvariantCulture, $"{Milliseconds:0.###}ms");
}
