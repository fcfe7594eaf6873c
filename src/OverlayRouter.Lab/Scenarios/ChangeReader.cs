using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Scenarios;

/// <summary>Reads an entry of <c>timeline</c>.</summary>
internal static class ChangeReader
{
    private static readonly Dictionary<string, Direction> Directions = new()
    {
        ["forward"] = Direction.Forward,
        ["reverse"] = Direction.Reverse,
    };

    public static LinkChange? Read(YamlValue value, IReadOnlyList<LinkSettings> links, NameIndex linkNames)
    {
        if (value.AsMapping(["at", "every", "link", "direction", .. ConditionsReader.Keys]) is not { } map)
        {
            return null;
        }

        var at = map.Required("at")?.AsDuration(Duration.Zero, ScenarioLimits.Timeline);
        var every = map.Optional("every")?.AsDuration(ScenarioLimits.MinPeriod, ScenarioLimits.Timeline);
        var link = linkNames.Find(map.Required("link"));
        var direction = map.Optional("direction")?.AsChoice(Directions);
        var patch = ConditionsReader.Read(map);
        if (ConditionsReader.Keys.All(map.Lacks))
        {
            value.Error("changes nothing", $"add one of: {string.Join(", ", ConditionsReader.Keys)}");
        }

        if (at is null || link is null)
        {
            return null;
        }

        if (links[link.Value].Trace is not null && direction != Direction.Reverse)
        {
            map.Optional("rate")?.Error("the link's trace sets its forward rate", "add 'direction: reverse', or remove the rate");
        }
        else if (links[link.Value].Reverse.Trace is not null && direction != Direction.Forward)
        {
            map.Optional("rate")?.Error("the link's trace sets its reverse rate", "add 'direction: forward', or remove the rate");
        }

        return new LinkChange(at.Value, link.Value, patch) { Every = every, Direction = direction };
    }
}
