using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Tests.Yaml;

public sealed class WebSocketUrlTests
{
    [Theory]
    [InlineData("wss://hub.example.net:8443", "wss://hub.example.net:8443")]
    [InlineData("wss://hub.example.net", "wss://hub.example.net:443")]
    [InlineData("ws://192.0.2.1/", "ws://192.0.2.1:80/")]
    [InlineData("wss://[2001:db8::1]/a/b-c_d.e~", "wss://[2001:db8::1]:443/a/b-c_d.e~")]
    public void AUrlGetsItsDefaultPort(string text, string whole) => Assert.Equal(whole, WebSocketUrl.Parse(text)?.ToString());

    [Theory]
    [InlineData("https://hub.example.net")]
    [InlineData("wss://")]
    [InlineData("wss://hub.example.net:0")]
    [InlineData("wss://user@hub.example.net")]
    [InlineData("wss://2001:db8::1")]
    [InlineData("wss://hub.example.net/a?b")]
    [InlineData("wss://hub.example.net/a/../b")]
    [InlineData("wss://hub.example.net//a")]
    [InlineData("wss://hub.example.net/a\r\nHost: b")]
    public void AnythingElseIsRefused(string text) => Assert.Null(WebSocketUrl.Parse(text));
}
