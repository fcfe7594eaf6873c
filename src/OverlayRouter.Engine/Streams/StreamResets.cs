using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Streams;

/// <summary>The Resets that wait to be sent to one peer, and the causes of the latest.</summary>
internal sealed class StreamResets
{
    // Past this a Reset is left out. The peer's next frame draws another.
    private const int MaxWaiting = StreamMemory.MaxStreams;
    private const int MaxRemembered = 1024;

    private readonly Queue<StreamFrame> _waiting = [];
    private readonly Dictionary<long, StreamError> _causes = [];
    private readonly Queue<long> _remembered = [];
    private StreamFrame _last;

    public bool IsEmpty => _waiting.Count == 0;

    public void Add(long id, StreamError cause)
    {
        if (cause != StreamError.Forgotten && _causes.TryAdd(id, cause))
        {
            _remembered.Enqueue(id);
            _ = _remembered.Count > MaxRemembered && _causes.Remove(_remembered.Dequeue());
        }

        // A whole window of data may still be on its way, and a batch of it needs one answer.
        var frame = new StreamFrame(StreamFrameKind.Reset, id, (long)cause);
        if (_waiting.Count < MaxWaiting && (IsEmpty || frame != _last))
        {
            _waiting.Enqueue(_last = frame);
        }
    }

    /// <summary>The answer to a late frame may arrive before the first Reset, so it gives the same cause.</summary>
    public StreamError CauseOf(long id) => _causes.GetValueOrDefault(id, StreamError.Forgotten);

    public void Send(Instant now, StreamFramer framer, ref int packetsLeft)
    {
        while (_waiting.TryPeek(out var reset) && packetsLeft-- > 0 && framer.SendControl(now, flow: 0, reset) is null)
        {
            _waiting.Dequeue();
        }
    }

    public void Clear()
    {
        _waiting.Clear();
        _causes.Clear();
        _remembered.Clear();
    }
}
