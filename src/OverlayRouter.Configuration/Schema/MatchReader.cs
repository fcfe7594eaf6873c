using System.Collections.Immutable;
using System.Globalization;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Configuration.Schema;

/// <summary>A flow's match, in which every key takes one value or a list.</summary>
internal sealed class MatchReader(Declarations declared)
{
    private static readonly string[] Keys = ["protocol", "port", "dscp", "source", "destination", "forward", "service"];

    // TCP, UDP, DCCP, SCTP and UDP-Lite.
    private static readonly int[] ProtocolsWithPorts = [6, 17, 33, 132, 136];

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
        if (value.AsMapping(Keys) is not { } match || Keys.All(key => match.Optional(key) is null))
        {
            return FlowMatch.Everything;
        }

        var conditions = new FlowMatch
        {
            Protocols = [.. Entries(match, "protocol").Select(ReadProtocols).OfType<NumberRange>()],
            Ports = [.. Entries(match, "port").Select(ReadPorts).OfType<NumberRange>()],
            Dscps = [.. Entries(match, "dscp").Select(ReadDscps).OfType<NumberRange>()],
            Sources = ReadPrefixes(match, "source"),
            Destinations = ReadPrefixes(match, "destination"),
            Forwards = [.. Entries(match, "forward").Select(declared.Forwards.Resolve).OfType<string>()],
            Services = [.. Entries(match, "service").Select(declared.Services.Resolve).OfType<string>()],
        };
        ReportIfImpossible(match, conditions);
        return conditions;
    }

    private void ReportIfImpossible(YamlMapping match, FlowMatch conditions)
    {
        if (conditions.Services.Length > 0 && conditions.Forwards.Length > 0)
        {
            match.Self.Error("no packet comes from both a forward and a service", "write one flow for each");
        }

        if (conditions.Services.Length > 0 && conditions.Destinations.Length > 0)
        {
            match.Self.Error("a service's replies have no destination to match", "remove 'destination' or 'service'");
        }

        var takesIp = declared.CarriesIp && conditions.Forwards.IsEmpty && conditions.Services.IsEmpty;
        var remedyForIp = declared.CarriesIp ? "remove 'forward' and 'service'" : "add 'tun'";
        if (!takesIp && !Allows(conditions, TrafficKey.Udp) && !(declared.CarriesTcp && Allows(conditions, TrafficKey.Tcp)))
        {
            match.Optional("protocol")!.Error(
                $"forwards and services carry only {(declared.CarriesTcp ? "UDP and TCP" : "UDP")}, so nothing would match",
                $"use udp, or {remedyForIp} to match IP packets");
        }
        else if (conditions.Ports.Length > 0 && !ProtocolsWithPorts.Any(protocol => Allows(conditions, protocol)))
        {
            match.Optional("port")!.Error("the protocol has no ports, so nothing would match", "remove 'port'");
        }
    }

    private static bool Allows(FlowMatch conditions, int protocol) =>
        conditions.Protocols.IsEmpty || conditions.Protocols.Any(range => range.Contains(protocol));

    private static IReadOnlyList<YamlValue> Entries(YamlMapping match, string key) =>
        match.Optional(key)?.AsOneOrList(ConfigurationLimits.MatchEntries) ?? [];

    private static NumberRange? ReadProtocols(YamlValue value) => value.As(
        text => ParseNameOrRange(text, ProtocolNumbers, byte.MaxValue),
        "an IP protocol",
        $"use {string.Join(", ", ProtocolNumbers.Keys)}, or a number from 0 to 255");

    private static NumberRange? ReadPorts(YamlValue value) => value.As(
        text => ParseRange(text, 1, ushort.MaxValue),
        "a port or a range of ports",
        "write it as in 5004, 5000-5010 or [53, 5004], within 1 to 65535");

    private static NumberRange? ReadDscps(YamlValue value) => value.As(
        text => ParseNameOrRange(text, DscpNames.Numbers, DscpNames.Max),
        "a DSCP",
        $"use a name such as ef, af41 or cs1, a number from 0 to {DscpNames.Max}, or a range such as 32-47");

    private static NumberRange? ParseNameOrRange(string text, IReadOnlyDictionary<string, int> names, int max) =>
        names.TryGetValue(text.ToLowerInvariant(), out var number) ? new NumberRange(number, number) : ParseRange(text, 0, max);

    private static NumberRange? ParseRange(string text, int min, int max)
    {
        var ends = text.Split('-', 2, StringSplitOptions.TrimEntries);
        var (first, last) = (ParseNumber(ends[0]), ParseNumber(ends[^1]));
        return min <= first && first <= last && last <= max ? new NumberRange(first.Value, last.Value) : null;
    }

    private static ImmutableArray<IpPrefix> ReadPrefixes(YamlMapping match, string key) =>
        [.. Entries(match, key).Select(Prefixes.AsNetwork).OfType<IpPrefix>()];

    private static int? ParseNumber(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}

/// <summary>The names in IANA's registry of differentiated services code points.</summary>
internal static class DscpNames
{
    public const int Max = 63;

    public static IReadOnlyDictionary<string, int> Numbers { get; } = new Dictionary<string, int>(
    [
        .. from precedence in Enumerable.Range(0, 8) select KeyValuePair.Create($"cs{precedence}", precedence * 8),
        .. from queue in Enumerable.Range(1, 4)
           from drop in Enumerable.Range(1, 3)
           select KeyValuePair.Create($"af{queue}{drop}", (queue * 8) + (drop * 2)),
        new("ef", 46),
        new("voice-admit", 44),
        new("le", 1),
    ]);
}
