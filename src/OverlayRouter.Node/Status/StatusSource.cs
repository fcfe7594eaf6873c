using OverlayRouter.DataPlane;
using OverlayRouter.Node.Hosting.Reloading;

namespace OverlayRouter.Node.Status;

/// <summary>Makes the status document of the running node, for whatever serves it.</summary>
internal sealed class StatusSource(IDataPlane dataPlane, Reloader reloader, TimeProvider time)
{
    private readonly long _start = time.GetTimestamp();

    public async Task<NodeStatus> ReadAsync(CancellationToken cancellation)
    {
        var builder = new NodeStatus.Builder();
        await foreach (var peer in dataPlane.ReadPeersAsync(cancellation))
        {
            builder.Add(peer);
        }

        return builder.Build(reloader.Running, await dataPlane.ReadDropsAsync(cancellation), time.GetElapsedTime(_start));
    }
}
