using System.Globalization;
using System.Net;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>Readings of <c>192.0.2.0/24</c> or <c>2001:db8::/32</c>. An address alone has the full length.</summary>
internal static class Prefixes
{
    /// <summary>A prefix with no host bits.</summary>
    public static IpPrefix? AsNetwork(this YamlValue value)
    {
        if (value.AsAddressAndLength("192.0.2.0/24 or 2001:db8::1") is not { } prefix)
        {
            return null;
        }

        var network = prefix.WithoutHostBits();
        if (network != prefix)
        {
            value.Reject(
                "has bits set beyond its prefix length", $"write {network} for the network, or {prefix.Address} for the host");
            return null;
        }

        return network;
    }

    /// <summary>A host's address, with the length of its network.</summary>
    public static IpPrefix? AsAddressAndLength(this YamlValue value, string examples)
    {
        // Its length could count either family's bits, and no packet that the node carries has such an address.
        if (value.Text?.Split('/')[0] is { } text && IPAddress.TryParse(text, out var mapped) && mapped.IsIPv4MappedToIPv6)
        {
            value.Reject("is an IPv4-mapped address", $"write it as IPv4: {mapped.MapToIPv4()}, with a length of at most 32");
            return null;
        }

        var remedy = value.Text?.Contains(',') == true ? "put several in a list, within [ ]" : $"write it as in {examples}";
        return value.As(Parse, "an IP address or a prefix", remedy);
    }

    public static IpPrefix WithoutHostBits(this IpPrefix prefix) =>
        IpPrefix.From(new IPNetwork(prefix.Address.ToIPAddress(), prefix.Length));

    public static IpPrefix? Parse(string text)
    {
        var parts = text.Split('/', 2);
        if (text.Contains('%') || Endpoints.ParseAddress(parts[0]) is not { } address)
        {
            return null;
        }

        var bits = address.GetAddressBytes().Length * 8;
        var length = bits;
        var hasLength = parts.Length == 1 || int.TryParse(parts[1], NumberStyles.None, CultureInfo.InvariantCulture, out length);
        return hasLength && length <= bits ? new IpPrefix(IpAddress.From(address), length) : null;
    }
}
