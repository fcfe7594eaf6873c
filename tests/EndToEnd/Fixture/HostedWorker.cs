using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Workers;
using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.EndToEnd.Fixture;

/// <summary>A node's worker in this process, on a thread whose allocations can be read.</summary>
internal sealed class HostedWorker(WorkerPool pool) : IDisposable
{
    private readonly Worker _worker = pool.Workers.Single();
    private Task _thread = Task.CompletedTask;
    private volatile bool _stopping;

    public static async Task<HostedWorker> StartAsync(NetworkNamespace? inside, NodeConfiguration configuration)
    {
        var hosted = new HostedWorker(new WorkerPool(configuration, NullLogger.Instance));
        hosted._thread = inside?.EnterAsync(hosted.Run) ?? Task.Factory.StartNew(hosted.Run, TaskCreationOptions.LongRunning);
        await hosted.ReadPeersAsync();
        return hosted;
    }

    public Task<long> AllocatedAsync() => _worker.Mailbox.AskAsync(GC.GetAllocatedBytesForCurrentThread, Wait.Cancellation);

    public ValueTask<List<PeerSnapshot>> ReadPeersAsync() =>
        SnapshotReader.ReadPeersAsync([_worker], Wait.Cancellation).ToListAsync(Wait.Cancellation);

    public void Dispose()
    {
        _stopping = true;
        _worker.Wake();
        _thread.Wait();
    }

    private bool Run()
    {
        try
        {
            pool.Open();
            while (!_stopping)
            {
                _worker.RunOnce();
            }

            return true;
        }
        finally
        {
            pool.Dispose();
        }
    }
}
