using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Input;
using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Files;

/// <summary>Reads the links and flows of a paper file.</summary>
internal sealed class NetworkReader(bool isSlotted)
{
    private const int UsualBuffer = 30;

    private readonly NameIndex _linkNames = new("link");
    private readonly NameIndex _flowNames = new("flow");

    /// <summary>Null if it has an error.</summary>
    public Network? Read(YamlMapping map)
    {
        var buffer = map.Optional("buffer")?.AsInteger(1, PaperLimits.Buffer) ?? UsualBuffer;
        var links =
            map.RequiredList("links", PaperLimits.Links).Select((link, i) => ReadLink(link, i, buffer)).OfType<Link>().ToList();
        var flows =
            map.RequiredList("flows", PaperLimits.Flows).Select((flow, i) => ReadFlow(flow, i, links)).OfType<Flow>().ToList();
        return map.Self.ErrorCount == 0 ? new Network(links, flows) { IsSlotted = isSlotted } : null;
    }

    private Link? ReadLink(YamlValue value, int index, int buffer)
    {
        if (value.AsMapping("name", "from", "to", "buffer", "rate", "capacity", "up") is not { } map)
        {
            return null;
        }

        string[] from =
            [.. (map.Required("from")?.AsOneOrList(PaperLimits.Values) ?? []).Select(node => node.AsName() ?? "").Distinct()];
        var to = map.Required("to")?.AsName() ?? "";
        if (from.Contains(to) && to != "")
        {
            value.Error("leads from a node to itself", "change 'from' or 'to'");
        }

        var name = _linkNames.Define(map.Required("name"), index);
        var link = new Link(name, from, to, map.Optional("buffer")?.AsInteger(1, PaperLimits.Buffer) ?? buffer);
        if (!isSlotted)
        {
            OnlyWhenSlotted(map, "capacity", "up");
            return link with { Rate = map.Required("rate")?.AsNumber(PaperLimits.LeastRate, PaperLimits.Rate) ?? 1 };
        }

        map.Optional("rate")?.Error("is for uniformised time", "write 'capacity', in packets a slot");
        var capacities = map.Required("capacity")?.AsOneOrList(PaperLimits.Values) ?? [];
        return link with
        {
            Capacities = [.. capacities.Select(capacity => capacity.AsInteger(0, PaperLimits.Capacity) ?? 0)],
            UpProbability = map.Optional("up")?.AsPercentage() ?? 1,
        };
    }

    private Flow? ReadFlow(YamlValue value, int index, List<Link> links)
    {
        if (value.AsMapping("name", "from", "to", "arrivals", "uses") is not { } map)
        {
            return null;
        }

        var phases = map.Required("arrivals")?.AsOneOrList(PaperLimits.Phases) ?? [];
        var flow = new Flow(
            _flowNames.Define(map.Required("name"), index),
            map.Required("from")?.AsName() ?? "",
            map.Required("to")?.AsName() ?? "",
            [.. phases.Select(phase => ReadPhase(phase, isOnly: phases.Count == 1)).OfType<ArrivalPhase>()])
        {
            Uses = ReadUses(map.Optional("uses")?.AsList(PaperLimits.Links) ?? []),
        };
        if (value.ErrorCount == 0 && flow.MeanRate < PaperLimits.LeastRate)
        {
            value.Error("has next to no arrivals", "give it a higher rate, or remove it");
        }
        else if (value.ErrorCount == 0 && Layout.LinksOf(flow, links).Count == 0)
        {
            var (problem, remedy) = Layout.LinksOf(flow with { Uses = new Dictionary<int, LinkUse>() }, links).Count > 0
                ? ("'weight: 0' closes every way", "give the links of one way a weight above zero")
                : ("no links lead", "check the names of the nodes");
            value.Error($"{problem} from '{flow.Source}' to '{flow.Destination}'", remedy);
        }

        return flow;
    }

    private ArrivalPhase? ReadPhase(YamlValue value, bool isOnly)
    {
        if (value.AsMapping("rate", "trials", "lasts") is not { } map)
        {
            return null;
        }

        OnlyWhenSlotted(map, "trials");
        var trials = map.Optional("trials")?.AsInteger(1, PaperLimits.Capacity);
        var lasts =
            (isOnly ? map.Optional("lasts") : map.Required("lasts"))?.AsNumber(isSlotted ? 1 : PaperLimits.LeastRate, 1e6);
        return new ArrivalPhase(map.Required("rate")?.AsNumber(0, trials ?? PaperLimits.Rate) ?? 1, trials, lasts ?? 1);
    }

    private Dictionary<int, LinkUse> ReadUses(IReadOnlyList<YamlValue> values)
    {
        var uses = new Dictionary<int, LinkUse>();
        foreach (var map in values.Select(value => value.AsMapping("link", "weight", "share")).OfType<YamlMapping>())
        {
            var use =
                new LinkUse(map.Optional("weight")?.AsNumber(0, 1000) ?? 1, map.Optional("share")?.AsNumber(0.001, 1000) ?? 1);
            if (_linkNames.Find(map.Required("link")) is { } link && !uses.TryAdd(link, use))
            {
                map.Optional("link")!.Reject("is listed twice", "merge the two entries");
            }
        }

        return uses;
    }

    private void OnlyWhenSlotted(YamlMapping map, params string[] keys)
    {
        foreach (var key in isSlotted ? [] : keys)
        {
            map.Optional(key)?.Error("is for slotted time", "remove it, or write 'time: slotted'");
        }
    }
}
