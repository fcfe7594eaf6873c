using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>Stricter than the framework, for which <c>7400</c> and <c>010.1</c> are IPv4 addresses.</summary>
internal static partial class Endpoints
{
    private const int MaxHostLength = 253;

    private static readonly IPNetwork MulticastV4 = IPNetwork.Parse("224.0.0.0/4");

    public static IPAddress? ParseAddress(string text)
    {
        if (text.Contains('[') || !IPAddress.TryParse(text, out var address))
        {
            return null;
        }

        if (address.AddressFamily == AddressFamily.InterNetwork)
        {
            return address.ToString() == text ? address : null;
        }

        // The framework drops a zone that names no interface of this host.
        var lostZone = text.Contains('%') && address.ScopeId == 0;
        return lostZone ? null : address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
    }

    /// <summary><c>192.0.2.1:7400</c> or <c>[2001:db8::1]:7400</c>.</summary>
    public static IPEndPoint? ParseEndpoint(string text) =>
        ParseHostAndPort(text) is { } parsed && ParseAddress(parsed.Host) is { } address ? new(address, parsed.Port) : null;

    /// <summary>An endpoint, or an address alone, which gets port 0.</summary>
    public static IPEndPoint? ParseAddressOrEndpoint(string text) =>
        ParseAddress(text is ['[', .. var inner, ']'] ? inner : text) is { } address ? new(address, 0) : ParseEndpoint(text);

    /// <summary>An endpoint, or a DNS name and a port.</summary>
    public static HostAndPort? ParseHostAndPort(string text)
    {
        var colon = text.LastIndexOf(':');
        if (colon < 0 || !ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, null, out var port) || port == 0)
        {
            return null;
        }

        var host = text[..colon] switch
        {
            ['[', .. var inner, ']'] when inner.Contains(':') => ParseAddress(inner)?.ToString(),
            var plain when plain.Contains(':') => null,
            var plain => ParseAddress(plain) is not null || IsDnsName(plain) ? plain : null,
        };
        return host is null ? null : new HostAndPort(host, port);
    }

    /// <summary>Whether the address means "every address of this host", which can be bound but not sent to.</summary>
    public static bool IsWildcard(IPAddress? address) => IPAddress.Any.Equals(address) || IPAddress.IPv6Any.Equals(address);

    /// <summary>Whether the address can stand for one host on a network.</summary>
    public static bool IsUnicast(IPAddress address) =>
        !(IsWildcard(address) || IPAddress.IsLoopback(address) || address.Equals(IPAddress.Broadcast)
            || address.IsIPv6Multicast || MulticastV4.Contains(address));

    // A name whose last label is a number is a mistyped address, which the resolver would read in its own way.
    private static bool IsDnsName(string text) =>
        text.Length <= MaxHostLength
        && Labels().IsMatch(text)
        && !IPAddress.TryParse(text, out _)
        && !text.TrimEnd('.').Split('.')[^1].All(char.IsAsciiDigit);

    [GeneratedRegex(@"\A[A-Za-z0-9_][A-Za-z0-9_-]{0,62}(\.[A-Za-z0-9_][A-Za-z0-9_-]{0,62})*\.?\z")]
    private static partial Regex Labels();
}

/// <summary>A DNS name or an IP address (without brackets), and a port.</summary>
internal readonly record struct HostAndPort(string Host, int Port)
{
    public override string ToString() => Host.Contains(':') ? $"[{Host}]:{Port}" : $"{Host}:{Port}";
}
