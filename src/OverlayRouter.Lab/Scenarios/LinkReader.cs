using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads an entry of <c>links</c>.</summary>
internal static class LinkReader
{
    private static readonly string[] OneWayKeys = [.. ConditionsReader.Keys, "buffer", "trace", "delay_trace", "grant_interval"];

    public static LinkSettings Read(YamlValue value, int index, NameIndex names, TraceReader traces)
    {
        var unset = new LinkConditions(default, Duration.Zero);
        if (value.AsMapping(["name", .. OneWayKeys, "forward", "reverse"]) is not { } map)
        {
            return new LinkSettings("", unset);
        }

        // Beside the link's name, a trace is the forward direction's alone.
        var errorsBefore = value.ErrorCount;
        var bothWays = Apply(map, unset, traces);
        var link = new LinkSettings(
            names.Define(map.Optional("name"), index),
            ReadOneWay(map, "forward", bothWays, traces),
            ReadOneWay(map, "reverse", bothWays with { Trace = null }, traces));

        var lacksRate = link.Forward.Rate == default || link.Reverse.Rate == default;
        if (lacksRate && map.Lacks("rate") && map.Lacks("trace") && value.ErrorCount == errorsBefore)
        {
            value.Error("'rate' is missing", "give a rate for both directions, or a trace");
        }

        map.Required("name");
        return link;
    }

    private static LinkConditions ReadOneWay(YamlMapping link, string direction, LinkConditions bothWays, TraceReader traces)
    {
        var own = link.Optional(direction)?.AsMapping(OneWayKeys);
        var conditions = own is null ? bothWays : Apply(own, bothWays, traces);
        if (conditions.Trace is not null && own?.Optional("rate") is not null)
        {
            own.Self.Error($"the trace already sets the {direction} rate", "remove the rate or the trace");
        }

        if (conditions.Trace is not null && conditions.GrantInterval > Duration.Zero)
        {
            (own?.Optional("grant_interval") ?? link.Optional("grant_interval"))?.Error(
                $"the trace already sets when {direction} packets leave", "keep grant_interval to a direction without a trace");
        }

        return conditions;
    }

    private static LinkConditions Apply(YamlMapping map, LinkConditions old, TraceReader traces)
    {
        var trace = map.Optional("trace") is { } file ? traces.Read(file) : null;
        return ConditionsReader.Read(map).ApplyTo(old with { Rate = trace?.MeanRate ?? old.Rate }) with
        {
            Buffer = map.Optional("buffer") is { } buffer ? ReadBuffer(buffer) : old.Buffer,
            Trace = trace ?? old.Trace,
            DelayTrace = map.Optional("delay_trace") is { } delays ? traces.ReadDelays(delays) : old.DelayTrace,
            GrantInterval = map.Optional("grant_interval") is { } grants ? ReadGrantInterval(grants) : old.GrantInterval,
        };
    }

    private static Duration ReadGrantInterval(YamlValue value)
    {
        var (least, most) = (ScenarioLimits.MinGrantInterval, ScenarioLimits.MaxGrantInterval);
        var interval = value.AsDuration(Duration.Zero, most) ?? Duration.Zero;
        if (interval > Duration.Zero && interval < least)
        {
            value.Reject("is out of range", $"use 0ms, or {least} to {most}");
        }

        return interval;
    }

    private static BufferSize ReadBuffer(YamlValue value) => value.As(
        ParseBuffer,
        $"a time of up to {ScenarioLimits.Delay} or a size of up to {ScenarioLimits.Buffer.Bytes >> 20}MiB",
        "write it as in 250ms or 64KiB") ?? default;

    private static BufferSize? ParseBuffer(string text) => (Quantities.ParseDuration(text), Quantities.ParseDataSize(text)) switch
    {
        ({ } time, _) when time <= ScenarioLimits.Delay => BufferSize.Of(time),
        (_, { } size) when size.Bytes <= ScenarioLimits.Buffer.Bytes => BufferSize.Of(size),
        _ => null,
    };
}
