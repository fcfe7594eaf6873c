namespace OverlayRouter.Control.Paths;

/// <summary>
/// The latest arrivals on a tunnel. Each is told in three reports running, so that a lost report costs nothing.
/// </summary>
internal sealed class ArrivalLog(long total = 0)
{
    public const int Capacity = 128;

    private readonly ArrivalRun[] _runs = new ArrivalRun[Capacity];
    private long _count;

    // How many runs there were at each of the last three reports, latest first.
    private (long Last, long Second, long Third) _reported;

    public long Total { get; private set; } = total;

    public long UnreportedRuns => _count - _reported.Last;

    /// <summary>Whether a report must be brought forward, or the log would wrap.</summary>
    public bool IsFilling => UnreportedRuns >= Capacity / 3;

    public void Add(Instant now, long sequence)
    {
        Total++;
        ref var last = ref _runs[(_count - 1) & (Capacity - 1)];
        if (UnreportedRuns > 0 && last.At == now && last.End == sequence)
        {
            last = last with { Count = last.Count + 1 };
        }
        else
        {
            _runs[_count++ & (Capacity - 1)] = new ArrivalRun(sequence, 1, now);
        }
    }

    /// <summary>What the next report should tell, in order of arrival.</summary>
    public Span<ArrivalRun> Pending(Instant now, int maxRepeats, Span<ArrivalRun> space)
    {
        var first = Math.Max(Math.Max(_reported.Third, _reported.Last - maxRepeats), _count - Capacity);
        while (first < _reported.Last && now - _runs[first & (Capacity - 1)].At > Scales.MaxHold)
        {
            first++;
        }

        var pending = space[..(int)(_count - first)];
        for (var i = 0; i < pending.Length; i++)
        {
            pending[i] = _runs[(first + i) & (Capacity - 1)];
        }

        return pending;
    }

    public void MarkReported() => _reported = (_count, _reported.Last, _reported.Second);
}

/// <summary>Packets with consecutive sequence numbers that arrived together, at a time on the receiver's clock.</summary>
internal readonly record struct ArrivalRun(long First, int Count, Instant At)
{
    public long End => First + Count;
}
