using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Networks;

/// <summary>What a relay carries must not pass for more traffic than it is.</summary>
public class RelayCostTests
{
    private static readonly (string, LinkSettings)[] Triangle =
        [("a>r", Link(50, 5)), ("b>r", Link(50, 5)), ("a>b", Link(50, 5))];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Nodes_that_relay_for_each_other_fall_idle(int workers)
    {
        var mesh = new Mesh(Triangle, "a b r", workers).Via("a", "r", "b").Via("a", "b", "r").Run(3);
        Assert.Equal(0, mesh.Measure("a", "b").Lost);

        Assert.InRange(DatagramsPerSecond(mesh.Run(10), link: 0), 0.1, 3);
    }

    [Fact]
    public void A_metered_relayed_tunnel_that_stands_by_leaves_the_link_to_the_relay_quiet()
    {
        var mesh = new Mesh(Triangle, "r").Via("a", "r", "b", isMetered: true).Run(3);
        mesh["a"].Stream(mesh["b"], perSecond: 50, seconds: 40);

        Assert.InRange(DatagramsPerSecond(mesh.Run(10), link: 0), 0.1, 6);

        mesh.Cut(2);
        Assert.Equal(0, mesh.Measure("b", "a").Lost);
    }

    [Fact]
    public void A_relay_lends_no_budget_for_packets_that_their_source_has_claimed()
    {
        var shared = FlowSettings.Default with { DelayTarget = Ms(25), IsShared = true };
        var mesh = new Mesh([("a>r", Link(50, 30)), ("b>r", Link(50, 5))], "r", flow: shared).Via("a", "r", "b").Run(3);
        mesh["a"].Stream(mesh["b"], perSecond: 200, seconds: 30);

        Assert.Equal(25, mesh.Run(20)["a"].Sees(mesh["b"]).Flows[0].SharedTarget!.Value.Milliseconds, tolerance: 0.01);
    }

    private static double DatagramsPerSecond(Mesh mesh, int link)
    {
        var datagrams = 0;
        mesh.Network.Transmitted += (_, route, _) => datagrams += route.Socket == link ? 1 : 0;
        mesh.Run(24);
        return datagrams / 24.0;
    }
}
