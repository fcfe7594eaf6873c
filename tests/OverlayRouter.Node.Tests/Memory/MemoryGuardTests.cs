using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Node.Memory;
using static OverlayRouter.Node.Tests.Memory.FakeHeap;

namespace OverlayRouter.Node.Tests.Memory;

public sealed class MemoryGuardTests : IDisposable
{
    private readonly FakeHeap _heap = new() { LimitBytes = 256 * Mebibyte, LiveBytes = 150 * Mebibyte };
    private readonly ManualClock _clock = new();
    private readonly MemoryGuard _guard;

    public MemoryGuardTests() => _guard = new(_heap, _clock, NullLogger<MemoryGuard>.Instance);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task A_refusal_names_the_least_limit_that_would_do()
    {
        var refusal = await Assert.ThrowsAsync<InsufficientMemoryException>(() => TakeAsync(100));

        Assert.Equal(
            "there is too little memory for this: that takes 101 MiB, so the heap's limit must be at least 296 MiB and is "
            + "256 MiB; give a container at least 394 MiB",
            refusal.Message);
        _heap.LimitBytes = 295 * Mebibyte;
        await Assert.ThrowsAsync<InsufficientMemoryException>(() => TakeAsync(100));
        _heap.LimitBytes = 296 * Mebibyte;
        await TakeAsync(100);
    }

    [Fact]
    public async Task Garbage_is_no_reason_to_refuse_and_is_collected_only_for_want_of_room()
    {
        await TakeAsync(10);
        Assert.Equal(0, _heap.Collections);

        for (var collections = 1; collections <= 2; collections++)
        {
            _heap.GarbageBytes = 60 * Mebibyte;
            await TakeAsync(10);
            Assert.Equal(collections, _heap.Collections);
        }
    }

    [Fact]
    public async Task Refusals_cost_one_collection_a_minute_which_finds_what_a_reload_has_freed()
    {
        for (var second = 0; second < 60; second++)
        {
            await Assert.ThrowsAsync<InsufficientMemoryException>(() => TakeAsync(100));
            _clock.Elapsed += TimeSpan.FromSeconds(1);
        }

        Assert.Equal(1, _heap.Collections);
        (_heap.LiveBytes, _heap.GarbageBytes) = (0, _heap.LiveBytes);
        await TakeAsync(100);
    }

    [Fact]
    public async Task Readings_at_once_do_not_count_on_the_same_room()
    {
        var allocating = new TaskCompletionSource();
        var (first, second) = (TakeAsync(50, allocating.Task), TakeAsync(50));

        allocating.SetResult();

        await first;
        await Assert.ThrowsAsync<InsufficientMemoryException>(() => second);
    }

    [Fact]
    public async Task A_reading_that_has_grown_since_it_was_counted_is_checked_again() =>
        await Assert.ThrowsAsync<InsufficientMemoryException>(
            () => _guard.RunAsync("this", 1, _ => Task.FromResult(100 * Mebibyte), Cancellation));

    public void Dispose() => _guard.Dispose();

    private Task TakeAsync(long mebibytes, Task? after = null) => _guard.RunAsync(
        "this",
        mebibytes * Mebibyte,
        async _ =>
        {
            await (after ?? Task.CompletedTask);
            _heap.LiveBytes += mebibytes * Mebibyte;
            return 0;
        },
        Cancellation);
}
