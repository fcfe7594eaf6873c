namespace OverlayRouter.Lab.Underlay;

/// <summary>A recorded one-way delay in milliseconds for each <see cref="Step"/>. It repeats at its end.</summary>
internal sealed class DelayTrace(int[] milliseconds)
{
    public static Duration Step { get; } = Duration.FromMilliseconds(10);

    public Duration Longest { get; } = Duration.FromMilliseconds(milliseconds.Max());

    public Duration At(Duration time) =>
        Duration.FromMilliseconds(milliseconds[time.Nanoseconds / Step.Nanoseconds % milliseconds.Length]);
}
