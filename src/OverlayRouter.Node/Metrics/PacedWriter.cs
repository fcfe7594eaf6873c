using System.Runtime.CompilerServices;
using OverlayRouter.Node.Memory;
using Prometheus;

namespace OverlayRouter.Node.Metrics;

/// <summary>
/// Has prometheus-net write a page without holding up packets. Scrapes take turns between pieces, so that together they use one
/// processor, and a slow client delays only itself.
/// </summary>
internal sealed class PacedWriter(IHeap heap) : IDisposable
{
    /// <summary>The library stores a reference into each child that it writes, so the next collection must look there.</summary>
    private const int TouchedBytesPerChild = 128;

    /// <summary>The first time, that reference is to a new object, which two collections must move.</summary>
    private const int TouchedBytesPerNewChild = 1024;

    private readonly SemaphoreSlim _mutex = new(1);

    public Task WriteAsync(NodeRegistry registry, Stream destination, ExpositionFormat format, CancellationToken cancellation) =>
        WriteAsync(registry, new Pieces(destination, heap, _mutex, TouchedBytesPerChild), format, cancellation);

    /// <summary>Makes new children take the memory that they take when they are first written.</summary>
    public Task PrepareAsync(NodeRegistry registry, CancellationToken cancellation) => WriteAsync(
        registry, new Pieces(Stream.Null, heap, _mutex, TouchedBytesPerNewChild), ExpositionFormat.PrometheusText, cancellation);

    public void Dispose() => _mutex.Dispose();

    private async Task WriteAsync(NodeRegistry registry, Pieces pieces, ExpositionFormat format, CancellationToken cancellation)
    {
        await _mutex.WaitAsync(cancellation);
        try
        {
            // The metrics of the process list its open files in one go, and a hub may have tens of thousands.
            await heap.PaceAsync(touchedBytes: 0, cancellation);
            await registry.WriteAsync(pieces, format, cancellation);
        }
        finally
        {
            _mutex.Release();
        }
    }

    /// <summary>Is entered and left with the mutex held, and releases it while it waits for the client.</summary>
    private sealed class Pieces(Stream destination, IHeap heap, SemaphoreSlim mutex, int touchedBytesPerChild) : Stream
    {
        public override bool CanRead => false;

        public override bool CanSeek => false;

        public override bool CanWrite => true;

        public override long Length => throw new NotSupportedException();

        public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

        [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
        public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            // A histogram's buckets are lines, but not children.
            var children = buffer.Span.Count((byte)'\n') - buffer.Span.Count("_bucket{"u8);
            await heap.PaceAsync(children * touchedBytesPerChild, cancellationToken);
            mutex.Release();
            try
            {
                await destination.WriteAsync(buffer, cancellationToken);
            }
            finally
            {
                await mutex.WaitAsync(CancellationToken.None);
            }
        }

        // The server flushes at the end of the response; here it would wait for the client with the mutex held.
        public override void Flush()
        {
        }

        public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();
    }
}
