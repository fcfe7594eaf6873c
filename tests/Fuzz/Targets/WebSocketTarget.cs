using System.Text;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.DataPlane.WebSockets;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>A request for an upgrade, or a URL. No part of either may break out of its line in an HTTP head.</summary>
internal sealed class WebSocketTarget : ITarget
{
    public IEnumerable<byte[]> Seeds() =>
    [
        [
            .. "GET /overlay HTTP/1.1\r\nHost: hub\r\nUpgrade: websocket\r\nConnection: keep-alive, Upgrade\r\n"u8,
            .. "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAECAwQFBgcICQoLDA0ODw==\r\n\r\n"u8,
        ],
        [.. "wss://hub.example.net:443/a/b"u8],
        [.. "ws://[2001:db8::1]"u8],
    ];

    public void Run(byte[] input)
    {
        if (UpgradeRequest.Parse(input) is { } request)
        {
            Invariant.Require(request.Path.StartsWith('/') && Convert.FromBase64String(request.Key).Length == 16);
            Invariant.Require(request.Acceptance().AsSpan().Count((byte)'\n') == 5);
        }

        if (WebSocketUrl.Parse(Encoding.UTF8.GetString(input)) is { } url)
        {
            Invariant.Require(WebSocketUrl.Parse(url.ToString()) == url && !url.ToString().Any(char.IsWhiteSpace));
        }
    }
}
