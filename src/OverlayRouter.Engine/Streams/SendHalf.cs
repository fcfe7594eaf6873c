using System.Buffers;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Streams;

/// <summary>
/// What one end writes to a stream. The tunnels' reports say at once what to send again. Bytes are kept until the other end
/// acknowledges them itself, since it may have had no room for a frame that arrived.
/// </summary>
internal sealed class SendHalf(StreamMemory memory)
{
    /// <summary>How far beyond what is acknowledged a stream may send: 100 Mbit/s over 600 ms.</summary>
    public const int Window = 8 << 20;

    private StreamBuffer _buffer = new(memory);
    private ReadOnlySequence<byte> _unsent;
    private PriorityQueue<long, long>? _missing;
    private long _next;
    private long _highest;
    private long _written = 1;
    private long _ackSerial = -1;
    private bool _isPaused;

    /// <summary>Everything before this position has arrived.</summary>
    public long Acknowledged { get; private set; }

    public bool HasEnded { get; private set; }

    public bool IsDone => HasEnded && Acknowledged > _written;

    /// <summary>Whether all that the other end wants of it has arrived.</summary>
    public bool IsFlushed => Acknowledged >= _written || _isPaused;

    /// <summary>Whether it holds bytes that the other end's reader is not ready for.</summary>
    public bool IsBlocked => _isPaused && _next < _written;

    public bool HasSentData => _highest > 1;

    /// <summary>Whether it waits for the other end: to acknowledge, or to want more.</summary>
    public bool IsWaiting => Acknowledged < _highest || IsBlocked;

    public int Room =>
        HasEnded ? 0 : (int)Math.Max(0, Math.Min(memory.Slack - _unsent.Length, memory.ShareForWriting - _buffer.Bytes.Length));

    public void Write(ReadOnlySpan<byte> bytes)
    {
        _buffer.Append(bytes);
        _written += bytes.Length;
        _unsent = From(_next);
    }

    public void End() => HasEnded = true;

    /// <summary>What to send next: the oldest that is missing, or else what is new.</summary>
    /// <param name="id">The stream's.</param>
    /// <param name="room">The most bytes that a frame may carry.</param>
    /// <param name="bytes">Those that it carries.</param>
    public StreamFrame? Peek(long id, int room, out ReadOnlySequence<byte> bytes)
    {
        var (position, end) = OldestMissing() ?? (_next, _isPaused ? 0 : Math.Min(_written, Acknowledged + Window));
        var length = (int)Math.Clamp(Math.Min(end, _written) - position, 0, room);
        bytes = position > 0 && length > 0 ? (position == _next ? _unsent : From(position)).Slice(0, length) : default;
        return position == 0 ? new(StreamFrameKind.Open, id, 0)
            : position == _written && HasEnded ? new(StreamFrameKind.End, id, position)
            : length > 0 ? new(StreamFrameKind.Data, id, position, length)
            : null;
    }

    public bool IsResend(in StreamFrame frame) => frame.Position < _next;

    /// <summary>The frame that <see cref="Peek"/> gave has been taken.</summary>
    public void OnSent(in StreamFrame frame)
    {
        if (!IsResend(frame))
        {
            _unsent = frame.Kind == StreamFrameKind.Data ? _unsent.Slice(frame.Length) : _unsent;
            (_next, _highest) = (frame.End, Math.Max(_highest, frame.End));
        }
        else if (_missing!.Dequeue() is var end && end > frame.End)
        {
            _missing.Enqueue(end, frame.End);
        }
    }

    public void OnMissing(in StreamFrame frame)
    {
        if (frame.End > Math.Max(Acknowledged, frame.Position) && frame.Position < _next)
        {
            (_missing ??= new()).Enqueue(Math.Min(frame.End, _next), frame.Position);
        }
    }

    /// <returns>False if it acknowledges what was never sent.</returns>
    public bool TryAcknowledge(long position, long serial, bool isPaused)
    {
        if (position > _highest)
        {
            return false;
        }

        (_ackSerial, _isPaused) = serial > _ackSerial ? (serial, isPaused) : (_ackSerial, _isPaused);
        if (position > Acknowledged)
        {
            _buffer.Discard(Math.Min(position, _written) - Math.Clamp(Acknowledged, 1, _written));
            (Acknowledged, _next) = (position, Math.Max(_next, position));
            _unsent = From(_next);
            _missing = position == _highest ? null : _missing;
        }

        return true;
    }

    /// <returns>False if its end has not been sent.</returns>
    public bool TryAcknowledgeEnd() => HasEnded && TryAcknowledge(_written + 1, _ackSerial, isPaused: false);

    /// <summary>Takes all that is unacknowledged as never sent.</summary>
    public void Rewind()
    {
        (_next, _missing) = (Acknowledged, null);
        _unsent = From(_next);
    }

    /// <summary>The other end has started anew. It has seen at most the opening, which can be sent again.</summary>
    public void Restart()
    {
        (Acknowledged, _highest, _ackSerial, _isPaused) = (0, 0, -1, false);
        Rewind();
    }

    public void Clear()
    {
        _buffer.Clear();
        (_unsent, _missing, HasEnded) = (default, null, true);
    }

    private ReadOnlySequence<byte> From(long position) =>
        _buffer.Bytes.Slice(Math.Clamp(position, 1, _written) - Math.Clamp(Acknowledged, 1, _written));

    private (long Position, long End)? OldestMissing()
    {
        while (_missing is not null && _missing.TryPeek(out var end, out var position))
        {
            if (end > Acknowledged)
            {
                return (Math.Max(position, Acknowledged), end);
            }

            _missing.Dequeue();
        }

        return null;
    }
}
