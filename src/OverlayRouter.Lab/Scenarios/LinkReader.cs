using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads an entry of <c>links</c>.</summary>
internal static class LinkReader
{
    public static LinkSettings Read(YamlValue value, int index, NameIndex names, TraceReader traces)
    {
        var unset = new LinkConditions(default, Duration.Zero);
        if (value.AsMapping(["name", .. ConditionsReader.Keys, "buffer", "trace", "forward", "reverse"]) is not { } map)
        {
            return new LinkSettings("", unset);
        }

        var errorsBefore = value.ErrorCount;
        var trace = map.Optional("trace") is { } file ? traces.Read(file) : null;
        var bothWays = ConditionsReader.Read(map).ApplyTo(unset with { Rate = trace?.MeanRate ?? default });
        var forward = ReadOneWay(map.Optional("forward"));
        var link = new LinkSettings(
            names.Define(map.Optional("name"), index),
            forward.ApplyTo(bothWays),
            ReadOneWay(map.Optional("reverse")).ApplyTo(bothWays))
        {
            Buffer = map.Optional("buffer") is { } buffer ? ReadBuffer(buffer) : BufferSize.Default,
            Trace = trace,
        };

        var lacksRate = link.Forward.Rate == default || link.Reverse.Rate == default;
        if (lacksRate && map.Lacks("rate") && map.Lacks("trace") && value.ErrorCount == errorsBefore)
        {
            value.Error("'rate' is missing", "give a rate for both directions, or a trace");
        }

        if (trace is not null && forward.Rate is not null)
        {
            map.Optional("forward")?.Error("the trace already sets the forward rate", "remove the rate or the trace");
        }

        map.Required("name");
        return link;
    }

    private static ConditionsPatch ReadOneWay(YamlValue? value) =>
        value?.AsMapping(ConditionsReader.Keys) is { } map ? ConditionsReader.Read(map) : new ConditionsPatch();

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
