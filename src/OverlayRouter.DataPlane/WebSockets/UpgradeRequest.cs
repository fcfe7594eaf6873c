using System.Security.Cryptography;
using System.Text;

namespace OverlayRouter.DataPlane.WebSockets;

/// <summary>The opening handshake of RFC 6455, as a listener reads and answers it.</summary>
internal sealed record UpgradeRequest(string Path, string Key)
{
    private const string KeySuffix = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
    private const int KeyBytes = 16;

    public static ReadOnlySpan<byte> EndOfHead => "\r\n\r\n"u8;

    /// <summary>The one answer to whatever else is asked, which names no program.</summary>
    public static byte[] NotFound { get; } =
        [.. "HTTP/1.1 404 Not Found\r\nContent-Type: text/plain\r\nContent-Length: 10\r\nConnection: close\r\n\r\nNot Found\n"u8];

    /// <returns>Null unless the bytes are one request for an upgrade, and nothing more.</returns>
    public static UpgradeRequest? Parse(ReadOnlySpan<byte> request)
    {
        var end = request.IndexOf(EndOfHead);
        if (end < 0 || end + EndOfHead.Length != request.Length)
        {
            return null;
        }

        var lines = Encoding.Latin1.GetString(request[..end]).Split("\r\n");
        var fields = lines.Skip(1).Select(line => line.Split(':', 2)).ToList();
        if (lines[0].Split(' ') is not ["GET", ['/', ..] path, "HTTP/1.1"] || fields.Exists(field => field.Length < 2))
        {
            return null;
        }

        string[] Values(string name) =>
        [
            .. fields.Where(field => field[0].Equals(name, StringComparison.OrdinalIgnoreCase))
                .SelectMany(field => field[1].Split(',', StringSplitOptions.TrimEntries)),
        ];

        return Values("Upgrade").Contains("websocket", StringComparer.OrdinalIgnoreCase)
            && Values("Connection").Contains("upgrade", StringComparer.OrdinalIgnoreCase)
            && Values("Sec-WebSocket-Version") is ["13"]
            && Values("Sec-WebSocket-Key") is [var key]
            && Convert.TryFromBase64String(key, stackalloc byte[KeyBytes], out var length) && length == KeyBytes
                ? new UpgradeRequest(path, key)
                : null;
    }

    public byte[] Acceptance()
    {
#pragma warning disable CA5350 // The RFC prescribes this hash, and nothing relies on its strength.
        var proof = Convert.ToBase64String(SHA1.HashData(Encoding.ASCII.GetBytes(Key + KeySuffix)));
#pragma warning restore CA5350
        return Encoding.ASCII.GetBytes(
            "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            + $"Sec-WebSocket-Accept: {proof}\r\n\r\n");
    }
}
