using System.Buffers;
using System.IO.Pipelines;

namespace OverlayRouter.Engine.Streams;

/// <summary>Bytes between a socket and a stream. It has a pipe only while it has bytes, and keeps a read of that open.</summary>
internal struct StreamBuffer(StreamMemory memory)
{
    private Pipe? _pipe;

    public ReadOnlySequence<byte> Bytes { get; private set; }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        if (!bytes.IsEmpty)
        {
            _pipe?.Reader.AdvanceTo(Bytes.Start);
            _pipe ??= memory.RentPipe();
            _pipe.Writer.Write(bytes);

            // The pipe has no threshold, so this has completed.
            _ = _pipe.Writer.FlushAsync().Preserve();
            Read(_pipe);
        }
    }

    public void Discard(long count)
    {
        if (_pipe is { } pipe && count == Bytes.Length)
        {
            (_pipe, Bytes) = (null, default);
            memory.Return(pipe);
        }
        else if (count > 0)
        {
            _pipe!.Reader.AdvanceTo(Bytes.GetPosition(count));
            Read(_pipe);
        }
    }

    public void Clear() => Discard(Bytes.Length);

    private void Read(Pipe pipe) => Bytes = pipe.Reader.TryRead(out var read) ? read.Buffer : default;
}
