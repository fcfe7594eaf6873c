using OverlayRouter.DataPlane;

namespace OverlayRouter.Node.Metrics;

/// <summary>Reads the node for scrapes, one reading at a time. A node that is never scraped keeps no series.</summary>
internal sealed class MetricsSource(IDataPlane dataPlane) : IDisposable
{
    private readonly SemaphoreSlim _turn = new(1);
    private NodeRegistry? _registry;
    private long _begun;
    private long _finished;

    /// <summary>Gives series that were read after this call began. Calls that wait together share a reading.</summary>
    public async Task<NodeRegistry> ReadAsync(CancellationToken cancellation)
    {
        var tooOld = Interlocked.Read(ref _begun);
        await _turn.WaitAsync(cancellation);
        try
        {
            _registry ??= new NodeRegistry();
            if (_finished <= tooOld)
            {
                var reading = Interlocked.Increment(ref _begun);
                await _registry.UpdateAsync(dataPlane.ReadPeersAsync(cancellation), await dataPlane.ReadDropsAsync(cancellation));
                _finished = reading;
            }

            return _registry;
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose() => _turn.Dispose();
}
