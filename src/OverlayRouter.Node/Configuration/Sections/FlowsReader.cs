using OverlayRouter.Engine;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Node.Configuration.Yaml;

namespace OverlayRouter.Node.Configuration.Sections;

/// <summary>The flows in order of matching, which always end with the default flow.</summary>
internal sealed class FlowsReader(Declarations declared)
{
    private static readonly string[] Keys = ["name", "match", "delay_target"];
    private static readonly string[] Unsupported = ["deadline", "redundancy", "ordered", "budget"];
    private static readonly Duration MinTarget = Duration.FromMicroseconds(100);
    private static readonly Duration MaxTarget = Duration.FromSeconds(60);

    private readonly NameTable _names = new("flow");
    private YamlValue? _catchAll;

    public IReadOnlyList<FlowSettings> Read(YamlValue? list)
    {
        var values = list?.AsList(Limits.Flows) ?? [];
        var flows = values.Select(ReadFlow).OfType<FlowSettings>().ToList();
        if (flows.Exists(flow => flow.Name == FlowSettings.Default.Name))
        {
            return flows;
        }

        if (flows.Count == Limits.Flows)
        {
            list!.Error("leaves no room for the default flow", $"list at most {Limits.Flows - 1} others");
        }

        return [.. flows, FlowSettings.Default];
    }

    private FlowSettings? ReadFlow(YamlValue value)
    {
        if (value.AsMapping(Keys, Unsupported) is not { } flow)
        {
            return null;
        }

        if (_catchAll is not null)
        {
            value.Error(
                $"this flow can never match, because the flow on line {_catchAll.Line} matches everything",
                "move the flow that matches everything to the end, or give it a 'match'");
        }

        var name = _names.Declare(flow);
        var match = ReadMatch(flow, isDefault: name == FlowSettings.Default.Name);
        var target = flow.Optional("delay_target")?.AsDuration(MinTarget, MaxTarget) ?? FlowSettings.Default.DelayTarget;
        return name is null ? null : new FlowSettings(name, match, target);
    }

    private FlowMatch ReadMatch(YamlMapping flow, bool isDefault)
    {
        var errorsBefore = flow.Self.ErrorCount;
        var value = flow.Optional("match");
        var match = value is null ? FlowMatch.Everything : new MatchReader(declared).Read(value);
        if (isDefault && match != FlowMatch.Everything)
        {
            value!.Error("the default flow takes everything that is left", "remove 'match', or give the flow another name");
        }

        // A match that could not be read was not meant to take everything.
        if (match == FlowMatch.Everything && flow.Self.ErrorCount == errorsBefore && !flow.IsMisspelt("match"))
        {
            _catchAll ??= flow.Self;
        }

        return match;
    }
}
