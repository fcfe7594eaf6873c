using static OverlayRouter.Configuration.Tests.Samples;

namespace OverlayRouter.Configuration.Tests.Schema;

public sealed class WebSocketReaderTests
{
    [Fact]
    public void UDP_and_a_URL_may_share_a_port_number()
    {
        var node = Valid($"listen: [0.0.0.0:443, 'wss://0.0.0.0/a']\npeers: [{Peer("branch", 1)}]");

        Assert.Equal(("0.0.0.0:443", "wss://0.0.0.0:443/a"), ($"{node.Listen.Single()}", $"{node.WebSocketListen.Single()}"));
    }

    [Theory]
    [InlineData("listen: 'wss://hub.example.net'", "is not a WebSocket URL with an IP address")]
    [InlineData("listen: ['wss://0.0.0.0:443', 'ws://127.0.0.1:443']", "clashes with listen[0]")]
    [InlineData("listen: 'wss://0.0.0.0:8000'\nhttp: 127.0.0.1:8000", "clashes with listen")]
    public void A_faulty_listener_is_named(string text, string problem) => Assert.Contains(problem, $"{OnlyError(text)}");

    [Theory]
    [InlineData("remote: 'https://hub.example.net'", "is not a WebSocket URL")]
    [InlineData("remote: 'wss://0.0.0.0'", "not one to dial")]
    [InlineData("remote: 'ws://hub.example.net', verify: true", "only a remote that begins with wss://")]
    [InlineData("remote: 'hub.example.net:7400', verify: true", "only a remote that begins with wss://")]
    [InlineData("remote: 'wss://hub.example.net', ca_file: /dev/null", "/dev/null")]
    [InlineData("remote: 'wss://hub.example.net', ca_file: '-----BEGIN CERTIFICATE-----'", "this is PEM")]
    public void A_faulty_tunnel_is_named(string keys, string problem) =>
        Assert.Contains(problem, $"{OnlyError($"peers: [{Peer("hub", 1, $"tunnels: [{{name: t, {keys}}}]")}]")}");
}
