using OverlayRouter.Engine.Wire;
using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class ServicesReaderTests
{
    [Theory]
    [InlineData("target: '127.0.0.1:53'", "'allow' is missing")]
    [InlineData("target: '127.0.0.1:53', allow: [hub, stranger]", "'stranger' is not a peer of this node")]
    [InlineData("target: '0.0.0.0:53', allow: hub", "not one to send to")]
    [InlineData("target: '127.0.0.1:53', allow: hub, idle_timeout: 0s", "out of range")]
    public void A_services_fault_is_named(string keys, string expected) =>
        OnlyError($"services: [{{name: dns, {keys}}}]\n{Hub}").Says(1, expected);

    [Fact]
    public void An_empty_list_closes_a_service() =>
        Assert.Empty(Assert.Single(Valid($"services: [{Service("dns")}]").Services).Allow);

    [Fact]
    public void Names_that_collide_on_the_wire_are_refused()
    {
        var seen = new Dictionary<ServiceId, string>();
        var second = Enumerable.Range(0, int.MaxValue).Select(i => $"s{i}").First(name => !seen.TryAdd(ServiceId.Of(name), name));
        var first = seen[ServiceId.Of(second)];

        OnlyError($"services: [{Service(first)}, {Service(second)}]").Says($"same identifier on the wire as '{first}'");
    }

    private static string Service(string name) => $"{{name: {name}, target: '127.0.0.1:53', allow: []}}";
}
