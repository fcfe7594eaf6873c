using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Tests;
using OverlayRouter.DataPlane.Workers;

namespace OverlayRouter.DataPlane.Tests.Workers;

public sealed class PlacementTests
{
    [Theory]
    [InlineData(0, 8, 1)]
    [InlineData(8, 8, 1)]
    [InlineData(9, 8, 2)]
    [InlineData(1000, 2, 2)]
    [InlineData(1000, 64, 16)]
    public void The_default_grows_with_the_peers_up_to_the_processors(int peers, int processors, int workers) =>
        Assert.Equal(workers, Placement.WorkersFor(peers, processors));

    [Fact]
    public void Peers_stay_where_they_are_and_new_ones_fill_the_gaps()
    {
        var placement = new Placement(workers: 2);
        var first = placement.Propose(With("a", "b", "c", "d"));
        placement.Accept(first);

        var second = placement.Propose(With("e", "f", "d", "b"));

        Assert.Equal([0, 1, 0, 1], "abcd".Select(name => first.Workers[$"{name}"]));
        Assert.Equal([1, 1, 0, 0], "bdef".Select(name => second.Workers[$"{name}"]));
    }

    private static NodeConfiguration With(params string[] names) => Samples.Valid(
        $"listen: 127.0.0.1:7400\npeers: [{string.Join(", ", names.Select(name => Samples.Peer(name, key: name[0])))}]");
}
