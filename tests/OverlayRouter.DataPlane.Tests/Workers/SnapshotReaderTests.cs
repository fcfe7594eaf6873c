using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Workers;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.DataPlane.Tests.Workers;

public sealed class SnapshotReaderTests
{
    private const int Slice = SnapshotReader.PeersPerSlice;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task Every_peer_is_read_once_in_the_order_of_the_file_or_with_several_workers_of_the_names(int workers)
    {
        var hub = Hub((2 * Slice) + 1, workers);
        using var loop = await StartAsync(hub);

        var names = await loop.ReadPeersAsync(Cancellation).Select(peer => peer.Name).ToListAsync(Cancellation);

        var inFile = hub.Peers.Select(peer => peer.Name);
        Assert.Equal(workers == 1 ? inFile : inFile.Order(StringComparer.Ordinal), names);
    }

    [Fact]
    public async Task A_reload_between_slices_brings_no_removed_peer_and_no_name_twice()
    {
        var hub = Hub(Slice + 3, workers: 1);
        using var loop = await StartAsync(hub);
        var (first, removed, renamed, kept) = (hub.Peers[0], hub.Peers[^3], hub.Peers[^2], hub.Peers[^1]);
        var names = new List<string>();

        await foreach (var peer in loop.ReadPeersAsync(Cancellation))
        {
            names.Add(peer.Name);
            if (names.Count == 1)
            {
                await loop.ReloadAsync(hub with { Peers = [renamed with { Name = first.Name }, kept] }, Cancellation);
            }
        }

        Assert.Distinct(names);
        Assert.DoesNotContain(removed.Name, names);
        Assert.Equal(kept.Name, names[^1]);
    }

    // What a turn allocates stands for its work, since time would depend on the machine.
    [Fact]
    public async Task No_turn_of_the_loop_does_more_than_a_small_part_of_a_reading()
    {
        using var pool = new WorkerPool(Hub(40 * Slice, workers: 1), NullLogger.Instance);
        pool.Open();
        var worker = pool.Workers[0];
        var reading = SnapshotReader.ReadPeersAsync(pool.Workers, Cancellation).CountAsync(Cancellation).AsTask();
        var woken = reading.ContinueWith(_ => worker.Wake(), TaskScheduler.Default);
        var turns = new List<long>();

        while (!reading.IsCompleted)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            worker.RunOnce();
            turns.Add(GC.GetAllocatedBytesForCurrentThread() - before);
        }

        await woken;
        Assert.Equal(40 * Slice, await reading);
        Assert.InRange(turns.Max(), 1, turns.Sum() / 10);
    }

    private static NodeConfiguration Hub(int peers, int workers) => new("hub", PrivateKey.Generate(SystemEntropy.Instance))
    {
        Workers = workers,
        Peers = [.. Enumerable.Range(0, peers).Select(number =>
            new PeerConfiguration($"van-{number}", PrivateKey.Generate(SystemEntropy.Instance).PublicKey))],
    };

    private static async Task<PacketLoop> StartAsync(NodeConfiguration configuration)
    {
        var loop = new PacketLoop(configuration, NullLoggerFactory.Instance);
        await loop.StartAsync(Cancellation);
        return loop;
    }
}
