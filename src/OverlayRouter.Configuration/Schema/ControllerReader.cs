using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Control;
using OverlayRouter.Control.Policies;

namespace OverlayRouter.Configuration.Schema;

internal static class ControllerReader
{
    private static readonly Duration MinInterval = Duration.FromMilliseconds(10);
    private static readonly Duration MaxInterval = Duration.FromSeconds(10);

    public static ControllerSettings Read(YamlValue? policy, YamlValue? value)
    {
        var defaults = new ControllerSettings();
        var section = value?.AsMapping(
            "price_interval", "price_step", "budget_step", "max_price", "probe_interval", "scale_probes");
        var probeInterval = section?.Optional("probe_interval")?.AsDuration(MinInterval, MaxInterval);
        return new ControllerSettings
        {
            Policy = policy?.AsChoice(PolicyNames.All) ?? defaults.Policy,
            PriceInterval = section?.Optional("price_interval")?.AsDuration(MinInterval, MaxInterval) ?? defaults.PriceInterval,
            PriceStep = section?.Optional("price_step")?.AsNumber(0.001, 10) ?? defaults.PriceStep,
            BudgetStep = section?.Optional("budget_step")?.AsNumber(0.001, 1) ?? defaults.BudgetStep,
            MaxPrice = section?.Optional("max_price")?.AsNumber(1, 1000) ?? defaults.MaxPrice,
            ProbeInterval = probeInterval ?? defaults.ProbeInterval,
            IsProbeIntervalFixed = !section?.Optional("scale_probes")?.AsBoolean() ?? probeInterval.HasValue,
        };
    }
}
