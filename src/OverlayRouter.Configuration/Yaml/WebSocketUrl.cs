using System.Net;
using System.Text.RegularExpressions;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>Such as <c>wss://hub.example.net:443/overlay</c>. The path is empty if none was written.</summary>
internal sealed partial record WebSocketUrl(bool IsSecure, HostAndPort Authority, string Path = "")
{
    public const int MaxPathLength = 256;

    /// <summary>Null if the host is a name.</summary>
    public IPEndPoint? Endpoint => Endpoints.ParseAddress(Authority.Host) is { } address ? new(address, Authority.Port) : null;

    /// <summary>Whether the text is meant as a URL, even if it is a faulty one.</summary>
    public static bool IsMeant(string? text) => text?.Contains("://", StringComparison.Ordinal) == true;

    /// <summary>The port may be left out. The path has only characters that no proxy escapes or normalises.</summary>
    public static WebSocketUrl? Parse(string text)
    {
        if (Parts().Match(text) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        var (isSecure, host, path) = (parts["secure"].Success, parts["host"].Value, parts["path"].Value);
        var authority = Endpoints.ParseHostAndPort(host) ?? Endpoints.ParseHostAndPort($"{host}:{(isSecure ? 443 : 80)}");
        var isPlain = path.Length <= MaxPathLength && !path.Split('/').Any(segment => segment is "." or "..");
        return authority is { } found && isPlain ? new WebSocketUrl(isSecure, found, path) : null;
    }

    public override string ToString() => $"{(IsSecure ? "wss" : "ws")}://{Authority}{Path}";

    [GeneratedRegex(@"\Aws(?<secure>s)?://(?<host>[^/]+)(?<path>(/[A-Za-z0-9._~-]+)*/?)\z")]
    private static partial Regex Parts();
}
