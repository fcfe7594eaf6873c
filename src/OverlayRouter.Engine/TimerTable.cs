namespace OverlayRouter.Engine;

/// <summary>
/// A router's timers: one for each peer, in a heap, so that idle peers cost nothing. A timer that is brought forward leaves its
/// old entry behind, to be skipped when it comes up.
/// </summary>
internal sealed class TimerTable
{
    private readonly PriorityQueue<Timer, long> _heap = new();

    public Instant Next
    {
        get
        {
            while (_heap.TryPeek(out var timer, out var at))
            {
                if (timer.DueAt.Nanoseconds == at)
                {
                    return timer.DueAt;
                }

                _heap.Dequeue();
            }

            return Instant.Never;
        }
    }

    /// <summary>Fires every timer that is due, and those that this makes due.</summary>
    public void Advance(Instant now)
    {
        while (Next <= now)
        {
            _heap.Dequeue().Fire(now);
        }
    }

    /// <summary>It fires once, at the earliest time asked for since it last did.</summary>
    internal sealed class Timer(TimerTable table, Action<Instant> onDue)
    {
        private bool _isClosed;

        public Instant DueAt { get; private set; } = Instant.Never;

        public void FireBy(Instant deadline)
        {
            if (deadline < DueAt && !_isClosed)
            {
                DueAt = deadline;
                table._heap.Enqueue(this, deadline.Nanoseconds);
            }
        }

        public void Fire(Instant now)
        {
            DueAt = Instant.Never;
            onDue(now);
        }

        public void Close() => (_isClosed, DueAt) = (true, Instant.Never);
    }
}
