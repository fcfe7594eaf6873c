using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

/// <summary>The <c>protocol</c> of forwards and services.</summary>
public sealed class ProtocolKeyTests
{
    [Theory]
    [InlineData("", false, 120.0)]
    [InlineData("protocol: udp", false, 120.0)]
    [InlineData("protocol: tcp", true, null)]
    [InlineData("protocol: tcp, idle_timeout: 1h", true, 3600.0)]
    public void Only_UDP_has_an_idle_timeout_by_default(string keys, bool isTcp, double? seconds)
    {
        var node = Valid($"{Forwards(keys)}\nservices: [{{name: s, target: '127.0.0.1:22', allow: hub, {keys}}}]\n{Hub}");

        Assert.Equal((isTcp, seconds), (node.Forwards[0].IsTcp, node.Forwards[0].IdleTimeout?.Nanoseconds / 1e9));
        Assert.Equal((isTcp, seconds), (node.Services[0].IsTcp, node.Services[0].IdleTimeout?.Nanoseconds / 1e9));
    }

    [Fact]
    public void Another_protocol_is_refused() => OnlyError($"{Forwards("protocol: sctp")}\n{Hub}").Says(1, "tcp");

    [Fact]
    public void The_two_protocols_may_share_a_port() => Assert.Equal(
        2, Valid($"{Forwards("protocol: tcp", "protocol: udp")}\n{Hub}").Forwards.Count);

    [Fact]
    public void Two_forwards_of_TCP_may_not() =>
        OnlyError($"{Forwards("protocol: tcp", "protocol: tcp")}\n{Hub}").Says(1, "clashes with");

    [Fact]
    public void A_forward_of_TCP_clashes_with_the_HTTP_port() =>
        OnlyError($"http: 0.0.0.0:2222\n{Forwards("protocol: tcp")}\n{Hub}").Says(2, "clashes with http on line 1");

    [Fact]
    public void It_clashes_with_the_default_HTTP_port_too() =>
        OnlyError($"{Forwards("protocol: tcp").Replace("2222", "9740")}\n{Hub}").Says(1, "http");

    [Fact]
    public void A_flow_may_match_TCP_only_if_something_carries_it()
    {
        const string Flows = "flows: [{name: ssh, match: {protocol: tcp}, delay_target: 50ms}]";

        Assert.Equal("ssh", Valid($"{Flows}\n{Forwards("protocol: tcp")}\n{Hub}").Flows[0].Name);
        OnlyError($"{Flows}\n{Forwards("")}\n{Hub}").Says(1, "nothing would match");
    }

    private static string Forwards(params string[] keys) => $"forwards: [{string.Join(", ", keys.Select(Forward))}]";

    private static string Forward(string keys, int index) =>
        $"{{name: f{index}, listen: '127.0.0.1:2222', peer: hub, service: s, {keys}}}";
}
