using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class PortClaimsTests
{
    [Theory]
    [InlineData("127.0.0.1:7400", "127.0.0.1:7400")]
    [InlineData("0.0.0.0:7400", "127.0.0.1:7400")]
    [InlineData("[::1]:7400", "[::]:7400")]
    public void Addresses_that_cannot_both_be_bound_clash(string listen, string forward) =>
        OnlyError(Text(listen, forward)).Says(2, "clashes with listen on line 1");

    [Theory]
    [InlineData("0.0.0.0:7400", "0.0.0.0:7401")]
    [InlineData("127.0.0.1:7400", "127.0.0.2:7400")]
    [InlineData("[::]:7400", "0.0.0.0:7400")]
    public void Other_ports_addresses_and_families_do_not(string listen, string forward) =>
        Assert.Equal(forward, Assert.Single(Valid(Text(listen, forward)).Forwards).Listen.ToString());

    private static string Text(string listen, string forward) =>
        $"listen: '{listen}'\nforwards: [{{name: f, listen: '{forward}', peer: hub, service: s}}]\npeers: [{Peer("hub", 1)}]";
}
