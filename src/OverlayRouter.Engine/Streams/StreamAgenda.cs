using System.Buffers;
using System.Diagnostics.CodeAnalysis;

namespace OverlayRouter.Engine.Streams;

/// <summary>A peer's streams in the order in which they are due. Those of one instant take turns.</summary>
internal sealed class StreamAgenda
{
    private const int SpareEntries = 64;

    // An entry counts only while its stream still names its turn. The others are skipped, and swept out when they are many.
    private readonly PriorityQueue<ByteStream, (long At, long Turn)> _entries = new();
    private long _turns;
    private int _scheduled;

    /// <summary>It may be early.</summary>
    public Instant DueAt => _entries.TryPeek(out _, out var due) ? new Instant(due.At) : Instant.Never;

    /// <returns>False if it was due by then anyway.</returns>
    public bool TryBringForward(ByteStream stream, Instant at)
    {
        if (at >= stream.Timers.Scheduled.At)
        {
            return false;
        }

        Cancel(stream);
        stream.Timers.Scheduled = (at, ++_turns);
        _entries.Enqueue(stream, (at.Nanoseconds, _turns));
        _scheduled++;
        return true;
    }

    public bool TryTakeDue(Instant now, [NotNullWhen(true)] out ByteStream? stream)
    {
        while (DueAt <= now && _entries.TryDequeue(out stream, out var due))
        {
            if (stream.Timers.Scheduled.Turn == due.Turn)
            {
                Cancel(stream);
                return true;
            }
        }

        stream = null;
        return false;
    }

    public void Cancel(ByteStream stream)
    {
        _scheduled -= stream.Timers.Scheduled.At == Instant.Never ? 0 : 1;
        stream.Timers.Scheduled = (Instant.Never, 0);
        if (_scheduled == 0)
        {
            _entries.Clear();
        }
        else if (_entries.Count > (2 * _scheduled) + SpareEntries)
        {
            Sweep();
        }
    }

    private void Sweep()
    {
        var current = ArrayPool<(ByteStream, (long, long))>.Shared.Rent(_scheduled);
        var count = 0;
        foreach (var entry in _entries.UnorderedItems)
        {
            if (entry.Element.Timers.Scheduled.Turn == entry.Priority.Turn)
            {
                current[count++] = entry;
            }
        }

        _entries.Clear();
        foreach (var (stream, due) in current.AsSpan(0, count))
        {
            _entries.Enqueue(stream, due);
        }

        ArrayPool<(ByteStream, (long, long))>.Shared.Return(current, clearArray: true);
    }
}
