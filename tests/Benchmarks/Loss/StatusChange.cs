using System.Text.Json;
using System.Text.Json.Nodes;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>
/// Two answers of <c>status --json</c> as a line for each tunnel, and one for what was resent or dropped. A field's unit is taken
/// from its name, so that any build's fields are shown.
/// </summary>
internal static class StatusChange
{
    private static readonly string[] Unshown = ["name", "dialled", "metered", "via", "heard_ago_seconds", "mtu_bytes"];
    private static readonly string[] Counters = ["sent_", "resent_", "lost_", "overhead_"];

    public static IEnumerable<string> Describe(string node, JsonNode before, JsonNode after, double seconds)
    {
        var (oldTunnels, oldFlows) = (ByName(before, "tunnels"), ByName(before, "flows"));
        foreach (var (name, tunnel) in ByName(after, "tunnels"))
        {
            var fields =
                from field in tunnel
                where field.Value is not null && !Unshown.Contains(field.Key)
                select Show(field.Key, field.Value, oldTunnels.GetValueOrDefault(name)?[field.Key], seconds);
            yield return $"{$"{node} {name}",-14} {string.Join(' ', fields.OfType<string>())}";
        }

        var resent =
            from flow in ByName(after, "flows")
            let packets = Increase(flow.Value["resent_packets"], oldFlows.GetValueOrDefault(flow.Key)?["resent_packets"])
            where packets > 0
            select $"resent.{flow.Key}=+{packets}";
        var dropped =
            from drop in after["dropped_packets"]!.AsObject()
            let packets = Increase(drop.Value, before["dropped_packets"]![drop.Key])
            where packets > 0
            select $"dropped.{drop.Key}=+{packets}";
        if (string.Join(' ', resent.Concat(dropped)) is [_, ..] losses)
        {
            yield return $"{node,-14} {losses}";
        }
    }

    private static Dictionary<string, JsonObject> ByName(JsonNode status, string list) =>
        status["peers"]![0]![list]!.AsArray().ToDictionary(entry => (string)entry!["name"]!, entry => entry!.AsObject());

    private static double Increase(JsonNode? value, JsonNode? old) => ((double?)value ?? 0) - ((double?)old ?? 0);

    private static string? Show(string key, JsonNode value, JsonNode? old, double seconds)
    {
        var isCounter = Counters.Any(prefix => key.StartsWith(prefix, StringComparison.Ordinal));
        return (key, value.GetValueKind()) switch
        {
            ("up", var kind) => kind == JsonValueKind.True ? null : "DOWN",
            ("problem", _) => $"problem={value["code"]}",
            ("remote", _) => $"port={value.ToString().Split(':')[^1]}",
            (_, not JsonValueKind.Number) => $"{key}={value.ToJsonString()}",
            _ when Stem("_bytes") is { } stem && isCounter => $"{stem}={Megabits(Increase(value, old) / seconds):0.00}Mbit/s",
            _ when isCounter => $"{Stem("_packets") ?? key}=+{Increase(value, old)}",
            _ when Stem("_bytes_per_second") is { } stem => $"{stem}={Megabits((double)value):0.0}Mbit/s",
            _ when Stem("_seconds") is { } stem => $"{stem}={1e3 * (double)value:0.0}ms",
            _ => $"{Stem("_packets") ?? key}={(double)value:0.####}",
        };

        string? Stem(string unit) => key.EndsWith(unit, StringComparison.Ordinal) ? key[..^unit.Length] : null;

        static double Megabits(double bytesPerSecond) => new DataRate(bytesPerSecond).MegabitsPerSecond;
    }
}
