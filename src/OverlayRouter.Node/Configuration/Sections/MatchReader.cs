using System.Collections.Immutable;
using System.Globalization;
using System.Net;
using OverlayRouter.Engine.Addressing;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Node.Configuration.Yaml;

namespace OverlayRouter.Node.Configuration.Sections;

/// <summary>A flow's match, in which every key takes one value or a list.</summary>
internal sealed class MatchReader(Declarations declared)
{
    private static readonly string[] Keys = ["protocol", "port", "source", "destination", "forward", "service"];
    private static readonly string[] Unsupported = ["dscp"];

    public static IReadOnlyDictionary<string, int> ProtocolNumbers { get; } = new Dictionary<string, int>
    {
        ["icmp"] = 1,
        ["tcp"] = 6,
        ["udp"] = 17,
        ["icmpv6"] = 58,
        ["sctp"] = 132,
    };

    public FlowMatch Read(YamlValue value)
    {
        if (value.AsMapping(Keys, Unsupported) is not { } match || Keys.All(key => match.Optional(key) is null))
        {
            return FlowMatch.Everything;
        }

        var conditions = new FlowMatch
        {
            Protocols = [.. Entries(match, "protocol").Select(ReadProtocols).OfType<NumberRange>()],
            Ports = [.. Entries(match, "port").Select(ReadPorts).OfType<NumberRange>()],
            Sources = ReadPrefixes(match, "source"),
            Destinations = ReadPrefixes(match, "destination"),
            Forwards = [.. Entries(match, "forward").Select(declared.Forwards.Resolve).OfType<string>()],
            Services = [.. Entries(match, "service").Select(declared.Services.Resolve).OfType<string>()],
        };
        ReportIfImpossible(match, conditions);
        return conditions;
    }

    private static void ReportIfImpossible(YamlMapping match, FlowMatch conditions)
    {
        if (conditions.Services.Length > 0 && conditions.Forwards.Length > 0)
        {
            match.Self.Error("no packet comes from both a forward and a service", "write one flow for each");
        }

        if (conditions.Services.Length > 0 && conditions.Destinations.Length > 0)
        {
            match.Self.Error("a service's replies have no destination to match", "remove 'destination' or 'service'");
        }

        if (conditions.Protocols.Length > 0 && !conditions.Protocols.Any(range => range.Contains(ProtocolNumbers["udp"])))
        {
            match.Optional("protocol")!.Error("this version carries only UDP, so nothing would match", "use udp");
        }
    }

    private static IReadOnlyList<YamlValue> Entries(YamlMapping match, string key) =>
        match.Optional(key)?.AsOneOrList(ConfigurationLimits.MatchEntries) ?? [];

    private static NumberRange? ReadProtocols(YamlValue value) => value.As(
        text => ProtocolNumbers.TryGetValue(text.ToLowerInvariant(), out var number)
            ? new NumberRange(number, number)
            : ParseRange(text, 0, byte.MaxValue),
        "an IP protocol",
        $"use {string.Join(", ", ProtocolNumbers.Keys)}, or a number from 0 to 255");

    private static NumberRange? ReadPorts(YamlValue value) => value.As(
        text => ParseRange(text, 1, ushort.MaxValue),
        "a port or a range of ports",
        "write it as in 5004, 5000-5010 or [53, 5004], within 1 to 65535");

    private static NumberRange? ParseRange(string text, int min, int max)
    {
        var ends = text.Split('-', 2, StringSplitOptions.TrimEntries);
        var (first, last) = (ParseNumber(ends[0]), ParseNumber(ends[^1]));
        return min <= first && first <= last && last <= max ? new NumberRange(first.Value, last.Value) : null;
    }

    private static ImmutableArray<IpPrefix> ReadPrefixes(YamlMapping match, string key) =>
        [.. Entries(match, key).Select(ReadPrefix).OfType<IpPrefix>()];

    private static IpPrefix? ReadPrefix(YamlValue value)
    {
        var prefix = value.As(ParsePrefix, "an IP address or a prefix", "write it as in 192.0.2.0/24 or 2001:db8::1");
        if (prefix is var (address, length) && IpPrefix.From(new IPNetwork(address.ToIPAddress(), length)) is var network
            && network != prefix)
        {
            value.Reject("has bits set beyond its prefix length", $"write {network} for the network, or {address} for the host");
        }

        return prefix;
    }

    private static IpPrefix? ParsePrefix(string text)
    {
        var parts = text.Split('/', 2);
        if (Endpoints.ParseAddress(parts[0]) is not { } address)
        {
            return null;
        }

        var bits = address.GetAddressBytes().Length * 8;
        var length = parts.Length == 1 ? bits : ParseNumber(parts[1]);
        return length <= bits ? new IpPrefix(IpAddress.From(address), length.Value) : null;
    }

    private static int? ParseNumber(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}
