using OverlayRouter.Node.Memory;

namespace OverlayRouter.Node.Tests.Memory;

/// <summary>These count the collections of the whole process, so nothing runs beside them.</summary>
[Collection(nameof(EstimateTests))]
public sealed class HeapTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Paced_work_is_collected_at_least_once_in_two_steps()
    {
        const int Steps = 20, Pieces = 16;
        var heap = new Heap();

        var before = GC.CollectionCount(0);
        await heap.ToListAsync(Enumerable.Range(0, Steps * Pieces).Select(_ => new byte[Heap.StepBytes / Pieces]), Cancellation);
        Assert.InRange(GC.CollectionCount(0) - before, Steps / 2, Steps * 2);

        before = GC.CollectionCount(0);
        for (var i = 0; i < Steps * Pieces; i++)
        {
            await heap.PaceAsync(touchedBytes: Heap.StepBytes / Pieces, Cancellation);
        }

        Assert.InRange(GC.CollectionCount(0) - before, Steps / 2, Steps * 2);
    }

    [Fact]
    public async Task A_step_waits_for_a_background_collection_to_end()
    {
        var slowToMark = new LinkedList<int>(Enumerable.Range(0, 1_000_000));
        GC.Collect();
        var (heap, before) = (new Heap(), GC.GetGCMemoryInfo(GCKind.Background).Index);
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: false);

        await heap.PaceAsync(Heap.StepBytes, Cancellation);

        Assert.NotEqual(before, GC.GetGCMemoryInfo(GCKind.Background).Index);
        GC.KeepAlive(slowToMark);
    }
}
