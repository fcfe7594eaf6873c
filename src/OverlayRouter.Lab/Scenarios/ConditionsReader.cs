using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads the keys that describe how a link behaves, which links and timeline entries have in common.</summary>
internal static class ConditionsReader
{
    public static readonly string[] Keys =
    [
        "rate", "delay", "jitter", "reorder", "loss", "burst_loss", "burst_length", "foreign_traffic", "blackout",
        "load_loss", "policer_rate", "policer_burst", "port_rate", "port_buffer",
    ];

    public static ConditionsPatch Read(YamlMapping map) => new()
    {
        Rate = map.Optional("rate") is { } rate ? ReadRate(rate, "; 'blackout: true' stops a link") : null,
        Delay = map.Optional("delay")?.AsDuration(Duration.Zero, ScenarioLimits.Delay),
        Jitter = map.Optional("jitter")?.AsDuration(Duration.Zero, ScenarioLimits.Delay),
        Reorder = map.Optional("reorder")?.AsBoolean(),
        Loss = map.Optional("loss")?.AsPercentage(),
        BurstLoss = map.Optional("burst_loss") is { } burstLoss ? ReadBurstLoss(burstLoss) : null,
        BurstLength = map.Optional("burst_length")?.AsNumber(1, ScenarioLimits.BurstLength),
        ForeignTraffic = ReadRateOrZero(map.Optional("foreign_traffic"), ScenarioLimits.ForeignTraffic),
        Blackout = map.Optional("blackout")?.AsBoolean(),
        LoadLoss = map.Optional("load_loss")?.AsPercentage(),
        PolicerRate = ReadRateOrZero(map.Optional("policer_rate"), ScenarioLimits.MaxRate),
        PolicerBurst = map.Optional("policer_burst") is { } burst ? ReadSize(burst, ScenarioLimits.MinPolicerBurst.Bytes) : null,
        PortRate = ReadRateOrZero(map.Optional("port_rate"), ScenarioLimits.MaxRate),
        PortBuffer = map.Optional("port_buffer") is { } buffer ? ReadSize(buffer, least: 0) : null,
    };

    public static DataRate? ReadRate(YamlValue value, string hint = "")
    {
        var rate = value.AsDataRate();
        if (IsOutside(rate, ScenarioLimits.MaxRate))
        {
            value.Reject("is out of range", $"use {RangeUpTo(ScenarioLimits.MaxRate)}{hint}");
        }

        return rate;
    }

    private static DataRate? ReadRateOrZero(YamlValue? value, DataRate max)
    {
        var rate = value?.AsDataRate();
        if (rate?.BytesPerSecond > 0 && IsOutside(rate, max))
        {
            value!.Reject("is out of range", $"use 0Mbit/s, or {RangeUpTo(max)}");
        }

        return rate;
    }

    private static DataSize? ReadSize(YamlValue value, long least)
    {
        var (size, most) = (value.AsDataSize(), ScenarioLimits.Buffer.Bytes);
        if (size?.Bytes < least || size?.Bytes > most)
        {
            value.Reject("is out of range", $"use {least}B to {most >> 20}MiB");
        }

        return size;
    }

    private static double? ReadBurstLoss(YamlValue value)
    {
        var loss = value.AsPercentage();
        if (loss > ScenarioLimits.BurstLoss)
        {
            value.Reject("is out of range", $"use at most {ScenarioLimits.BurstLoss * 100}%");
        }

        return loss;
    }

    private static bool IsOutside(DataRate? rate, DataRate max) =>
        rate?.BytesPerSecond < ScenarioLimits.MinRate.BytesPerSecond || rate?.BytesPerSecond > max.BytesPerSecond;

    private static string RangeUpTo(DataRate max) => $"{ScenarioLimits.MinRate} to {max}";
}
