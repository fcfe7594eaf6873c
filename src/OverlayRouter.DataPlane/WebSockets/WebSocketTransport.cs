using System.Collections.Concurrent;
using System.Net.WebSockets;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.DataPlane.WebSockets;

/// <summary>One worker's side of the node's WebSockets. It reads those that were given to it, and may send on any.</summary>
/// <param name="table">The node's.</param>
/// <param name="drops">The worker's.</param>
/// <param name="wake">Makes the worker call <see cref="Receive"/> soon.</param>
internal sealed class WebSocketTransport(WebSocketTable table, DropCounters drops, Action wake) : IUnderlay
{
    private const int ConnectionsInATurn = 16;

    // Each connection is here at most once.
    private readonly ConcurrentQueue<WebSocketConnection> _readable = [];
    private readonly HashSet<WebSocketConnection> _written = [];
    private readonly ConcurrentDictionary<DropReason, long> _backgroundDrops = [];

    public WebSocketTable Table => table;

    private byte[] Outgoing => field ??= new byte[DataHeader.MaxPacketLength];

    private byte[] Incoming => field ??= new byte[WebSocketLimits.MessageBytes];

    /// <summary>Enters a connection that this worker is to read. Any thread may call this and the next two.</summary>
    public WebSocketConnection Open(WebSocket socket, in Endpoint endpoint)
    {
        var connection = new WebSocketConnection(socket, endpoint, readable =>
        {
            _readable.Enqueue(readable);
            wake();
        });
        table.Add(connection);
        return connection;
    }

    /// <summary>Returns when the connection has ended, and its number leads nowhere.</summary>
    public async Task CarryAsync(WebSocketConnection connection, CancellationToken closing)
    {
        await connection.RunAsync(CountDrops, closing);
        table.Remove(connection);
    }

    public void CountDrops(DropReason reason, int count) =>
        _backgroundDrops.AddOrUpdate(reason, count, (_, before) => before + count);

    /// <summary>Adds what other threads have dropped to the worker's counters.</summary>
    public void CollectDrops()
    {
        foreach (var reason in _backgroundDrops.Keys)
        {
            drops.Add(reason, _backgroundDrops.TryRemove(reason, out var count) ? count : 0);
        }
    }

    public void Receive(WebSocketConnection.Handler handler)
    {
        for (var left = ConnectionsInATurn; _readable.TryDequeue(out var connection);)
        {
            connection.Drain(Incoming, handler);
            if (--left == 0)
            {
                wake();
                return;
            }
        }
    }

    public Span<byte> Reserve(scoped in Endpoint endpoint, int length, byte trafficClass, int maxBurstBytes) =>
        Outgoing.AsSpan(0, length);

    public void Commit(in Endpoint endpoint, ReadOnlySpan<byte> datagram)
    {
        if (table.Find(endpoint.Socket) is not { } connection)
        {
            drops.Add(DropReason.SendFailed);
            return;
        }

        drops.AddIfDropped(datagram.Length > WebSocketLimits.MessageBytes ? DropReason.TooLarge : connection.Write(datagram));
        _written.Add(connection);
    }

    /// <summary>Lets go of what this turn has written, so that a batch wakes each sending task once.</summary>
    public void Flush()
    {
        foreach (var connection in _written)
        {
            connection.Flush();
        }

        _written.Clear();
    }
}
