using OverlayRouter.Node.Memory;

namespace OverlayRouter.Node.Status.Page;

/// <summary>Reads the node for the status page. All viewers share a reading, so their number costs the loop nothing.</summary>
internal sealed class PageSource(StatusSource source, IHeap heap, TimeProvider time) : IDisposable
{
    /// <summary>A reading costs the loop more with each peer, so a hub is read less often.</summary>
    private const int PeersPerSecond = 200;

    /// <summary>A rate over more intervals than this would not be the present one.</summary>
    private const int MaxIntervalsOfRate = 4;

    /// <summary>Finding that a status does not fit takes a look at every peer too.</summary>
    private static readonly TimeSpan PauseAfterRefusal = TimeSpan.FromSeconds(10);

    private readonly SemaphoreSlim _mutex = new(1);
    private (NodeStatus Status, NodeFigures Figures, long TakenAt)? _latest;
    private (string Cause, long At)? _refusal;

    /// <exception cref="InsufficientMemoryException">There is no room for a status.</exception>
    public async Task<NodeFigures> ReadAsync(CancellationToken cancellation)
    {
        await _mutex.WaitAsync(cancellation);
        try
        {
            if (_latest is var (_, figures, takenAt) && time.GetElapsedTime(takenAt).TotalSeconds < figures.IntervalSeconds)
            {
                return figures;
            }

            return _refusal is var (cause, at) && time.GetElapsedTime(at) < PauseAfterRefusal
                ? throw new InsufficientMemoryException(cause)
                : await KeepAsync(await ReadStatusAsync(cancellation), cancellation);
        }
        finally
        {
            _mutex.Release();
        }
    }

    public void Dispose() => _mutex.Dispose();

    private async Task<NodeStatus> ReadStatusAsync(CancellationToken cancellation)
    {
        try
        {
            return await source.ReadAsync(cancellation);
        }
        catch (InsufficientMemoryException refusal)
        {
            _refusal = (refusal.Message, time.GetTimestamp());
            throw;
        }
    }

    private async Task<NodeFigures> KeepAsync(NodeStatus status, CancellationToken cancellation)
    {
        var interval = Math.Max(1, status.Peers.Count / PeersPerSecond);
        var earlier = _latest?.Status;
        if (status.UptimeSeconds - earlier?.UptimeSeconds > interval * MaxIntervalsOfRate)
        {
            earlier = null;
        }

        // A first reading has no rates, so even on a hub the second follows soon.
        var serial = (_latest?.Figures.Serial ?? 0) + 1;
        var figures = await NodeFigures.OfAsync(status, earlier, serial, earlier is null ? 1 : interval, heap, cancellation);
        _latest = (status, figures, time.GetTimestamp());
        return figures;
    }
}
