using System.Net;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Engine.Tests.Routing;

public sealed class FlowTableTests
{
    private static readonly FlowTable Table = new(
    [
        Flow(new FlowMatch { Protocols = [new(17, 17)], Ports = [new(5004, 5005), new(9, 9)] }),
        Flow(new FlowMatch { Sources = [IpPrefix.From(IPNetwork.Parse("192.0.2.0/25"))], Forwards = ["camera"] }),
        Flow(new FlowMatch { Destinations = [IpPrefix.From(IPNetwork.Parse("::/0"))] }),
        Flow(new FlowMatch { Services = ["ingest"] }),
        FlowSettings.Default,
    ]);

    [Fact]
    public void The_first_flow_wins_whose_every_condition_fits()
    {
        var camera = new TrafficKey(17) { Forward = "camera", Source = Address("192.0.2.127") };

        Assert.Equal(0, Table.Classify(camera with { SourcePort = 5005 }));
        Assert.Equal(0, Table.Classify(camera with { DestinationPort = 9 }));
        Assert.Equal(1, Table.Classify(camera with { Protocol = 6, SourcePort = 5005 }));
        Assert.Equal(4, Table.Classify(camera with { Source = Address("192.0.2.128") }));
        Assert.Equal(4, Table.Classify(camera with { Forward = null }));
        Assert.Equal(3, Table.Classify(new TrafficKey(17) { Service = "ingest" }));
    }

    [Theory]
    [InlineData("2001:db8::1", 2)]
    [InlineData("192.0.2.1", 4)]
    public void A_prefix_fits_its_own_family_only(string destination, int flow) =>
        Assert.Equal(flow, Table.Classify(new TrafficKey(6) { Destination = Address(destination) }));

    private static FlowSettings Flow(FlowMatch match) => FlowSettings.Default with { Match = match };

    private static IpAddress Address(string text) => IpAddress.From(IPAddress.Parse(text));
}
