using Microsoft.Extensions.Logging;

namespace OverlayRouter.Node.Memory;

/// <summary>
/// Refuses a scrape or a status that the heap has no room for. The node would otherwise exit, since an allocation that fails may
/// as well be a packet loop's.
/// </summary>
internal sealed partial class MemoryGuard(IHeap heap, TimeProvider time, ILogger<MemoryGuard> logger) : IDisposable
{
    /// <summary>A reading of this size is never refused, so a small node can be seen into when it is short of memory.</summary>
    public const long SmallBytes = 256 * 1024;

    private const long Mebibyte = 1024 * 1024;

    // An eighth of the limit, and this much more, is left for packets and for the garbage collector's own needs.
    private const long FixedReserve = 8 * Mebibyte;

    private static readonly TimeSpan CollectionInterval = TimeSpan.FromMinutes(1);

    private readonly ILogger _logger = logger;
    private readonly SemaphoreSlim _mutex = new(1);
    private readonly HashSet<string> _refused = [];
    private (long UsedBytes, long At)? _lastCollection;

    /// <summary>
    /// Runs <paramref name="read"/> with a grant of at least <paramref name="bytes"/>. It gives 0, or what it needs if that
    /// was too little, and is then run again. One runs at a time, so that each sees what the others have taken.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">The message says what limit would do.</exception>
    public async Task RunAsync(string what, long bytes, Func<long, Task<long>> read, CancellationToken cancellation)
    {
        await _mutex.WaitAsync(cancellation);
        try
        {
            for (var needed = bytes; needed > 0; needed = await read(needed + SmallBytes))
            {
                await RequireAsync(what, needed + SmallBytes, cancellation);
            }

            _refused.Remove(what);
        }
        finally
        {
            _mutex.Release();
        }
    }

    public void Dispose() => _mutex.Dispose();

    private static long LimitFor(long bytes) => (bytes + FixedReserve) * 8 / 7;

    private static long Mebibytes(long bytes) => (bytes + Mebibyte - 1) / Mebibyte;

    private async Task RequireAsync(string what, long bytes, CancellationToken cancellation)
    {
        if (LimitFor(heap.UsedBytes + bytes) > heap.LimitBytes && CollectionMayMakeRoom(bytes))
        {
            await heap.CollectAsync(cancellation);
            _lastCollection = (heap.UsedBytes, time.GetTimestamp());
        }

        var used = heap.UsedBytes;
        if (LimitFor(used + bytes) <= heap.LimitBytes)
        {
            return;
        }

        // The runtime gives the heap three quarters of a container's limit.
        var enough = LimitFor(Math.Min(used, _lastCollection?.UsedBytes ?? used) + bytes);
        var refusal = $"there is too little memory for {what}: that takes {Mebibytes(bytes)} MiB, so the heap's limit must be at "
            + $"least {Mebibytes(enough)} MiB and is {Mebibytes(heap.LimitBytes)} MiB; "
            + $"give a container at least {Mebibytes(enough * 4 / 3)} MiB";
        if (_refused.Add(what))
        {
            LogRefusal(refusal);
        }

        throw new InsufficientMemoryException(refusal);
    }

    // What is in use includes garbage. But a full collection for every refusal would keep a processor busy.
    private bool CollectionMayMakeRoom(long bytes) =>
        _lastCollection is not var (used, at)
        || LimitFor(used + bytes) <= heap.LimitBytes
        || time.GetElapsedTime(at) >= CollectionInterval;

    [LoggerMessage(LogLevel.Warning, "A request was refused: {Refusal}")]
    private partial void LogRefusal(string refusal);
}
