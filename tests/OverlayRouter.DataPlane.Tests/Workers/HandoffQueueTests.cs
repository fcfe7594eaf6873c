using OverlayRouter.DataPlane.Workers;

namespace OverlayRouter.DataPlane.Tests.Workers;

public sealed class HandoffQueueTests
{
    [Fact]
    public void Parcels_come_out_whole_and_in_order_after_one_wake()
    {
        var wakes = 0;
        var handoffs = new HandoffQueue(() => wakes++);

        handoffs.TryAdd(default, [1], [2, 3]);
        handoffs.TryAdd(default, [4], []);

        Assert.Equal([[1, 2, 3], [4]], Take(handoffs));
        Assert.Empty(Take(handoffs));
        Assert.Equal(1, wakes);
    }

    [Theory]
    [InlineData(1, HandoffQueue.MaxHandoffs)]
    [InlineData(1 << 16, HandoffQueue.MaxBytes >> 16)]
    public void A_full_inbox_refuses_until_it_is_emptied(int bytes, int room)
    {
        var (handoffs, packet) = (new HandoffQueue(() => { }), new byte[bytes]);

        Assert.Equal(room, Enumerable.Range(0, room + 5).Count(_ => handoffs.TryAdd(default, packet, [])));
        Assert.Equal(room, Take(handoffs).Count);
        Assert.True(handoffs.TryAdd(default, packet, []));
    }

    [Fact]
    public async Task An_owner_that_sleeps_until_woken_misses_nothing_from_other_threads()
    {
        using var woken = new SemaphoreSlim(0);
        var (handoffs, taken) = (new HandoffQueue(() => woken.Release()), new List<byte[]>());

        var senders = Task.Run(
            () => Parallel.For(0, 4000, number => handoffs.TryAdd(default, BitConverter.GetBytes(number), [])),
            TestContext.Current.CancellationToken);
        while (taken.Count < 4000)
        {
            Assert.True(await woken.WaitAsync(TimeSpan.FromSeconds(30), TestContext.Current.CancellationToken));
            taken.AddRange(Take(handoffs));
        }

        await senders;
        Assert.Equal(Enumerable.Range(0, 4000), taken.Select(bytes => BitConverter.ToInt32(bytes)).Order());
    }

    private static List<byte[]> Take(HandoffQueue handoffs)
    {
        var taken = new List<byte[]>();
        handoffs.Drain((in _, bytes) => taken.Add(bytes.ToArray()));
        return taken;
    }
}
