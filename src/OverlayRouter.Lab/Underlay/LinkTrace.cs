namespace OverlayRouter.Lab.Underlay;

/// <summary>A Mahimahi trace: the milliseconds at which a full-sized packet may leave. It repeats at its last entry.</summary>
internal sealed class LinkTrace
{
    private const long NanosecondsPerMillisecond = 1_000_000;

    private readonly int[] _milliseconds;

    /// <param name="milliseconds">In ascending order, ending above zero.</param>
    public LinkTrace(int[] milliseconds)
    {
        ArgumentOutOfRangeException.ThrowIfZero(milliseconds.Length);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(milliseconds[^1]);
        _milliseconds = milliseconds;
    }

    public DataRate MeanRate => new(1000.0 * Datagram.FullSizeBytes * _milliseconds.Length / Period);

    private long Period => _milliseconds[^1];

    /// <summary>When an opportunity to send occurs. Opportunities are numbered on through the repeats.</summary>
    public Duration TimeOf(long opportunity)
    {
        var (repeat, index) = Math.DivRem(opportunity, _milliseconds.Length);
        return new Duration(((repeat * Period) + _milliseconds[index]) * NanosecondsPerMillisecond);
    }

    /// <summary>The first opportunity that is not before <paramref name="time"/>.</summary>
    public long FirstFrom(Duration time)
    {
        // The last entries of one repeat fall on the very start of the next, so the search begins a repeat early.
        var low = Math.Max(0, (time.Nanoseconds / NanosecondsPerMillisecond / Period) - 1) * _milliseconds.Length;
        var high = low + (2L * _milliseconds.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = TimeOf(middle) < time ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
