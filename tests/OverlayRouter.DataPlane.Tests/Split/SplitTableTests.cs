using OverlayRouter.DataPlane.Split;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.DataPlane.Tests.Split;

public sealed class SplitTableTests
{
    private readonly SplitTable _table = new();

    [Fact]
    public void A_full_table_refuses_until_a_connection_leaves()
    {
        var all = Enumerable.Range(1, SplitTable.MaxConnections).Select(From).ToList();
        Assert.True(all.TrueForAll(_table.TryAdd));

        Assert.False(_table.TryAdd(From(-1)));
        _table.Remove(all[0]);
        _table.Remove(all[0]);
        Assert.True(_table.TryAdd(From(-1)));
        Assert.False(_table.TryAdd(From(-2)));
    }

    [Fact]
    public void A_second_connection_with_the_same_ends_neither_replaces_nor_removes_the_first()
    {
        var (first, second) = (From(1), From(1));
        Assert.True(_table.TryAdd(first));

        Assert.False(_table.TryAdd(second));
        _table.Remove(second);
        Assert.Same(first, _table.Find(first.HostEnds));
    }

    private static SplitConnection From(int host) =>
        new(context: null!, peer: null!, new SplitCounts(), new TcpEnds(new IpAddress((uint)host), 1000, default, 80));
}
