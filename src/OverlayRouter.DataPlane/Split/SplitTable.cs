namespace OverlayRouter.DataPlane.Split;

/// <summary>Finds a worker's split connections by the packets of their hosts and of their sockets.</summary>
internal sealed class SplitTable
{
    /// <summary>Including those that are starting, have just ended or have just fallen back.</summary>
    public const int MaxConnections = 65_536;

    private readonly Dictionary<TcpEnds, SplitConnection> _byEnds = [];
    private int _count;

    public bool IsEmpty => _count == 0;

    public SplitConnection? Find(in TcpEnds ends) => _byEnds.GetValueOrDefault(ends);

    public List<SplitConnection> List() => [.. _byEnds.Where(each => each.Key == each.Value.HostEnds).Select(each => each.Value)];

    public bool TryAdd(SplitConnection connection)
    {
        var isAdded = _count < MaxConnections && TryClaim(connection.HostEnds, connection);
        _count += isAdded ? 1 : 0;
        return isAdded;
    }

    /// <summary>Ends that are used again pass from a connection that is over to the new one.</summary>
    public bool TryClaim(in TcpEnds ends, SplitConnection connection)
    {
        if (Find(ends) is { IsOver: true } old)
        {
            old.Forget();
        }

        return _byEnds.TryAdd(ends, connection);
    }

    public void Remove(SplitConnection connection)
    {
        if (Find(connection.HostEnds) == connection)
        {
            _byEnds.Remove(connection.HostEnds);
            _count--;
        }

        if (Find(connection.SocketEnds) == connection)
        {
            _byEnds.Remove(connection.SocketEnds);
        }
    }
}
