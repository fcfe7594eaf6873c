using System.IO.Pipelines;
using OverlayRouter.Node.Memory;
using OverlayRouter.Node.Metrics;
using OverlayRouter.Node.Tests.Memory;
using Prometheus;

namespace OverlayRouter.Node.Tests.Metrics;

public sealed class PacedWriterTests
{
    private const ExpositionFormat Text = ExpositionFormat.PrometheusText;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_client_that_stops_reading_or_leaves_holds_up_no_other()
    {
        using var writer = new PacedWriter(new FakeHeap());
        using var leaving = new CancellationTokenSource();
        var registry = await RegistryAsync();
        var stalled = writer.WriteAsync(registry, new Pipe().Writer.AsStream(), Text, leaving.Token);

        await writer.WriteAsync(registry, Stream.Null, Text, Cancellation);
        Assert.False(stalled.IsCompleted);

        await leaving.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stalled);
        await writer.WriteAsync(registry, Stream.Null, Text, Cancellation);
    }

    [Fact]
    public async Task Writing_a_hub_comes_to_several_steps_of_the_heap()
    {
        var heap = new FakeHeap();
        using var writer = new PacedWriter(heap);

        await writer.WriteAsync(await RegistryAsync(), Stream.Null, Text, Cancellation);

        Assert.InRange(heap.TouchedBytes / Heap.StepBytes, 2, heap.Paces / 10);
    }

    private static async Task<NodeRegistry> RegistryAsync()
    {
        var (registry, hub) = (new NodeRegistry(), Snapshots.Hub());
        await registry.UpdateAsync(hub.Peers.ToAsyncEnumerable(), hub.Drops, new MemoryGrant(long.MaxValue));
        return registry;
    }
}
