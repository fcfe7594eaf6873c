namespace OverlayRouter.Node.Memory;

internal interface IHeap
{
    /// <summary>The heap's hard limit, which a container's limit sets too, or else all of the machine's memory.</summary>
    long LimitBytes { get; }

    /// <summary>With garbage that has not been collected yet.</summary>
    long UsedBytes { get; }

    /// <summary>Ends once every generation has been collected.</summary>
    Task CollectAsync(CancellationToken cancellation);
}

/// <summary>The garbage-collected heap of this process.</summary>
internal sealed class Heap : IHeap
{
    // The runtime has no event for the end of a background collection.
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);

    public long LimitBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public long UsedBytes => GC.GetTotalMemory(forceFullCollection: false);

    public async Task CollectAsync(CancellationToken cancellation)
    {
        var before = LatestFullCollection();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: false);
        while (LatestFullCollection() == before)
        {
            await Task.Delay(PollInterval, cancellation);
        }
    }

    private static (long, long) LatestFullCollection() =>
        (GC.GetGCMemoryInfo(GCKind.Background).Index, GC.GetGCMemoryInfo(GCKind.FullBlocking).Index);
}
