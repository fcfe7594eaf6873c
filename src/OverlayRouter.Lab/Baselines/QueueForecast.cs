using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Baselines;

/// <summary>
/// The forward queue of a link, which tells at once what <see cref="OneWayLink{TPacket}"/> would come to step by step: in a FIFO
/// queue, a packet's fate depends on no later packet. Packets must be offered in order of time.
/// </summary>
internal sealed class QueueForecast(LinkSettings link, LinkPeriod first)
{
    private readonly DataSize _buffer = link.Buffer.At(link.NominalRate);
    private LinkPeriod _period = first;
    private TraceCursor? _trace = link.Trace is null ? null : new TraceCursor(link.Trace, Instant.Zero);
    private GrantCursor? _grants = GrantCursor.Of(link.Forward, Instant.Zero);
    private TokenBucket _policer;
    private Queued? _head;
    private Queued? _tail;
    private long _queuedBytes;
    private Instant _lastArrival = Instant.LongAgo;

    /// <summary>A copy to try packets on. It shares entries with this queue, so only the newest copy is of use.</summary>
    public QueueForecast Trial()
    {
        var copy = (QueueForecast)MemberwiseClone();
        copy._trace = _trace?.Copy();
        copy._grants = _grants?.Copy();
        return copy;
    }

    /// <summary>When the packet reaches the far end, with the mean jitter. Null if it is foreign or does not get there.</summary>
    public Instant? Offer(Instant at, int bytes, bool isForeign)
    {
        if (Enqueue(at, bytes) is not { } leaves || isForeign || _period.At(leaves).Conditions is not { Blackout: false } then)
        {
            return null;
        }

        var arrival = leaves + then.DelayAt(leaves - Instant.Zero) + (then.Jitter / 2);
        _lastArrival = Instant.Max(_lastArrival, arrival);
        return then.Reorder ? arrival : _lastArrival;
    }

    private Instant? Enqueue(Instant at, int bytes)
    {
        _period = _period.At(at);
        for (; _queuedBytes > 0 && _head!.Leaves <= at; _head = _head.Next)
        {
            _queuedBytes -= _head.Bytes;
        }

        var (isIdle, conditions) = (_queuedBytes == 0, _period.Conditions);
        if (conditions.Blackout
            || !_policer.TryTake(at, bytes, conditions.PolicerRate, conditions.PolicerBurst)
            || (!isIdle && _queuedBytes + bytes > _buffer.Bytes))
        {
            return null;
        }

        var start = isIdle ? at : _tail!.Leaves;
        var leaves = _trace?.Transmit(start, bytes) ?? _grants?.Transmit(start, bytes, _period.At(start).Conditions.Rate);
        var entry = new Queued(leaves ?? _period.Transmit(start, bytes), bytes);
        if (isIdle)
        {
            _head = entry;
        }
        else
        {
            _tail!.Next = entry;
        }

        _tail = entry;
        _queuedBytes += bytes;
        return entry.Leaves;
    }

    private sealed class Queued(Instant leaves, int bytes)
    {
        public Instant Leaves => leaves;

        public int Bytes => bytes;

        public Queued? Next { get; set; }
    }
}
