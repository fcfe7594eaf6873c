using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Tests;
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

    [Theory]
    [InlineData(1, 0)]
    [InlineData(4, 0)]
    [InlineData(1, 10_000)]
    public void What_a_node_with_TCP_needs_has_room_for_full_stores_and_full_streams(int workers, int peers)
    {
        var udp = Samples.Valid($"services: [{{name: s, target: '127.0.0.1:22', allow: []}}]\n{Samples.Hub}");
        udp = udp with { Peers = [.. Enumerable.Repeat(udp.Peers[0], peers)] };
        var steady = HeapLimit.NeededBy(udp, workers).Bytes * 4 / 5;

        var heap = HeapLimit.NeededBy(udp with { Services = [udp.Services[0] with { IsTcp = true }] }, workers);

        Assert.InRange(steady + (3L * workers * heap.StoreBytesForEach(workers)), heap.Bytes * 0.9, heap.Bytes + 10.0);
    }

    [Fact]
    public void Plenty_of_memory_leaves_the_store_at_its_usual_size() =>
        Assert.Equal(PacketStore.MaxBytes, new HeapLimit(8L << 30).StoreBytesForEach(workers: 16));
}
