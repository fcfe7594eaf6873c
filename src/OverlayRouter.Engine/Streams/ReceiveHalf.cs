using System.Buffers;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Streams;

/// <summary>What the other end writes to a stream, put in order.</summary>
internal sealed class ReceiveHalf(StreamSet set, StreamMemory memory, PacketStore store)
{
    private StreamBuffer _buffer = new(memory);
    private PriorityQueue<StoredPacket, long>? _early;
    private long? _end;

    /// <summary>The first position that has not arrived.</summary>
    public long Next { get; private set; }

    public ReadOnlySequence<byte> Unread => _buffer.Bytes;

    public bool HasEnded => Next > _end;

    /// <summary>Whether the sender should pause. What is on its way by then still has room.</summary>
    public bool IsBehind => Unread.Length > Math.Min(memory.Slack, memory.Share);

    /// <returns>Why the frame was not kept, if it was not.</returns>
    public DropReason? Add(in StreamFrame frame, ReadOnlySpan<byte> bytes)
    {
        if (frame.End <= Next)
        {
            return frame.End > frame.Position ? DropReason.Duplicate : null;
        }

        var isData = frame.Kind == StreamFrameKind.Data;
        if (frame.End > Next + SendHalf.Window + 1 || frame.End > _end + (isData ? 0 : 1))
        {
            return DropReason.Malformed;
        }

        if (isData && !(frame.Position > Next ? TryHold(frame, bytes) : TryAppend(frame.Position, bytes)))
        {
            return DropReason.QueueFull;
        }

        _end ??= frame.Kind == StreamFrameKind.End ? frame.Position : null;
        Next += frame.Kind == StreamFrameKind.Open ? 1 : 0;
        while (_early is not null && _early.TryPeek(out var early, out var at) && at <= Next && TryAppend(at, early.Body))
        {
            store.Return(_early.Dequeue(), ref set.EarlyBytes);
            _early = _early.Count > 0 ? _early : null;
        }

        Next += Next == _end ? 1 : 0;
        return null;
    }

    public void Consume(long count) => _buffer.Discard(count);

    public void Clear()
    {
        _buffer.Clear();
        while (_early?.Count > 0)
        {
            store.Return(_early.Dequeue(), ref set.EarlyBytes);
        }
    }

    private bool TryHold(in StreamFrame frame, ReadOnlySpan<byte> bytes)
    {
        if (store.Borrow(bytes.Length, ref set.EarlyBytes) is not { } stored)
        {
            return false;
        }

        bytes.CopyTo(stored.Body);
        (_early ??= new()).Enqueue(stored, frame.Position);
        return true;
    }

    /// <summary>As in the packet store, a stream may hold no more than is still free.</summary>
    private bool TryAppend(long position, ReadOnlySpan<byte> bytes)
    {
        var length = Math.Min(position + bytes.Length, _end ?? long.MaxValue) - Next;
        if (length > 0 && Unread.Length + length + StreamMemory.BlockLength > memory.FreeBytes)
        {
            return false;
        }

        if (length > 0)
        {
            _buffer.Append(bytes.Slice((int)(Next - position), (int)length));
            Next += length;
        }

        return true;
    }
}
