using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tests.Networks;

public class RelayedFlowTests
{
    [Fact]
    public void An_ordered_flow_stays_in_order_though_the_relay_spreads_it_over_two_links()
    {
        var mesh = new Mesh([("a>r", Link(50, 5)), ("b>r", Link(5, 5)), ("b>r", Link(5, 12))], "r", flow: Ordered);
        mesh.Via("a", "r", "b").Run(3)["a"].Stream(mesh["b"], perSecond: 800, seconds: 5);

        var totals = mesh.Run(7)["b"].ReceivedFrom("a").Totals;

        Assert.Equal(4000, totals.Received);
        Assert.InRange(totals.Reordered, 0, 40);
    }

    [Fact]
    public void What_a_hop_loses_is_rescued_before_its_deadline()
    {
        var mesh = new Mesh([("a>r", Link(50, 5)), ("b>r", Link(50, 5, loss: 0.03))], "r", flow: Within(200));

        var sample = mesh.Via("a", "r", "b").Run(5).Measure("a", "b", seconds: 10);

        Assert.InRange(sample.Lost + sample.LaterThan(Ms(200)), 0, 4);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void The_largest_datagram_arrives_or_is_counted(int workers)
    {
        var mesh = new Mesh([("a>r", Link(500, 5)), ("b>r", Link(500, 5))], "r", workers).Via("a", "r", "b");
        mesh.Network.Paths[1].Mtu = 1280;
        var largest = OutboundPacket.MaxSealedLength - OutboundPacket.Overhead - Conversation.Length;
        mesh.Run(3)["a"].Stream(mesh["b"], perSecond: 10, seconds: 2, largest);
        mesh["a"].Stream(mesh["b"], perSecond: 1, seconds: 1, largest + 1);

        Assert.Equal(20, mesh.Run(4)["b"].ReceivedFrom("a").Totals.Received);
        Assert.Equal(1, mesh["a"].Dropped(DropReason.TooLarge));
    }

    [Theory]
    [InlineData("r", 1)]
    [InlineData("b", 1)]
    [InlineData("r", 2)]
    [InlineData("b", 2)]
    public void Traffic_is_back_within_a_second_of_a_restart(string restarted, int workers)
    {
        var mesh = new Mesh([("a>r", Link(50, 5)), ("b>r", Link(50, 5))], "r", workers).Via("a", "r", "b").Run(3);
        mesh.Network.At(mesh.Network.Now + Seconds(1), () => mesh.Restart(restarted));

        Assert.InRange(mesh.Measure("a", "b", seconds: 3).Lost, 1, 200);
    }
}
