using OverlayRouter.Engine.Flows;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Node.Configuration.Yaml;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads an entry of a source's <c>flows</c>.</summary>
internal static class FlowReader
{
    private static readonly string[] Keys =
        ["name", "traffic", "rate", "link_load", "packet_size", "delay_target", "on_for", "off_for"];

    private static readonly Dictionary<string, TrafficPattern> Patterns = new()
    {
        ["poisson"] = TrafficPattern.Poisson,
        ["constant"] = TrafficPattern.Constant,
        ["video"] = TrafficPattern.Video,
        ["on-off"] = TrafficPattern.OnOff,
    };

    public static ScenarioFlow? Read(YamlValue value, int index, NameIndex names)
    {
        if (value.AsMapping(Keys) is not { } map)
        {
            return null;
        }

        var pattern = map.Lacks("traffic") ? TrafficPattern.Poisson : map.Optional("traffic")?.AsChoice(Patterns);
        var load = map.Optional("link_load");
        if (load is not null)
        {
            map.Optional("rate")?.Error("a flow has either a rate or a link_load", "remove one of the two");
        }

        var rate = (load ?? map.Required("rate")) is { } rateValue ? ConditionsReader.ReadRate(rateValue) : null;
        var sizes = map.Optional("packet_size")?.AsOneOrList(ScenarioLimits.PacketSizes).Select(ReadSize).OfType<int>().ToList();
        var flow = new ScenarioFlow(names.Define(map.Required("name"), index), pattern ?? default, rate ?? default)
        {
            DelayTarget = map.Optional("delay_target")?.AsDuration(ScenarioLimits.MinTarget, ScenarioLimits.Delay)
                ?? FlowSettings.Default.DelayTarget,
            OnFor = ReadSpell(map.Optional("on_for"), pattern),
            OffFor = ReadSpell(map.Optional("off_for"), pattern),
        };
        flow = sizes is null ? flow : flow with { PacketSizes = sizes };
        return load is null ? flow : flow.WithLinkLoad(flow.Rate);
    }

    private static int? ReadSize(YamlValue value)
    {
        var bytes = value.AsDataSize()?.Bytes;
        if (bytes is < ScenarioLimits.MinPacketBytes or > ScenarioLimits.MaxPacketBytes)
        {
            value.Reject("is out of range", $"use {ScenarioLimits.MinPacketBytes}B to {ScenarioLimits.MaxPacketBytes}B");
        }

        return (int?)bytes;
    }

    private static Duration ReadSpell(YamlValue? value, TrafficPattern? pattern)
    {
        if (pattern is not (null or TrafficPattern.OnOff))
        {
            value?.Error("only on-off traffic has spells", "add 'traffic: on-off', or remove the key");
        }

        return value?.AsDuration(ScenarioLimits.MinPeriod, ScenarioLimits.Length) ?? TrafficSchedule.DefaultSpell;
    }
}
