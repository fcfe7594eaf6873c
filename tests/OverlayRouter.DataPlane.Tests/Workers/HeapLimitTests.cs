using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Workers;
using OverlayRouter.Engine.Packets;

namespace OverlayRouter.DataPlane.Tests.Workers;

public sealed class HeapLimitTests
{
    [Theory]
    [InlineData(36, 1)]
    [InlineData(64, 2)]
    [InlineData(192, 16)]
    public void Thousands_of_connections_in_every_worker_hold_a_fifth_of_the_heap_at_most(long mebibytes, int workers)
    {
        var heap = new HeapLimit(mebibytes << 20);
        var (store, accounts) = (new PacketStore(heap.StoreBytesForEach(workers)), new long[6000]);
        var before = GC.GetAllocatedBytesForCurrentThread();

        for (var packet = 0; packet < 10 * accounts.Length; packet++)
        {
            store.Borrow(1400, ref accounts[packet % accounts.Length]);
        }

        Assert.InRange((GC.GetAllocatedBytesForCurrentThread() - before) * workers, heap.Bytes / 6, heap.Bytes / 5);
    }

    [Theory]
    [InlineData(16, 1)]
    [InlineData(192, 4)]
    [InlineData(1 << 20, ConfigurationLimits.Workers)]
    public void A_small_heap_has_few_workers(long mebibytes, int workers) =>
        Assert.Equal(workers, new HeapLimit(mebibytes << 20).MaxWorkers);

    [Fact]
    public void Plenty_of_memory_leaves_the_store_at_its_usual_size() =>
        Assert.Equal(PacketStore.MaxBytes, new HeapLimit(8L << 30).StoreBytesForEach(workers: 16));
}
