using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Paper.Model;
using OverlayRouter.Lab.Paper.Runs;

namespace OverlayRouter.Lab.Paper.Files;

/// <summary>Reads one study: each of its policies, at each of its bounds or arrival rates.</summary>
internal sealed class StudyReader(RunSettings usual)
{
    private static readonly Dictionary<string, Discipline> Underlays = new()
    {
        ["static"] = Discipline.Static,
        ["longest-queue-first"] = Discipline.LongestQueueFirst,
        ["backpressure"] = Discipline.Backpressure,
    };

    private static readonly Dictionary<string, bool> Pricings = new() { ["link"] = false, ["node"] = true };
    private static readonly Dictionary<string, int> Policies =
        PaperPolicy.All.Index().ToDictionary(p => p.Item.Name, p => p.Index);
    private static readonly string[] BoundKeys = ["bound", "flow_bounds", "link_budgets"];

    private static readonly string[] Keys =
    [
        "title", "policy", .. BoundKeys, "arrival_rate", "load", "prices", "underlay", "controllable", "drop_cost", "deadline",
        "rounds",
    ];

    private readonly HashSet<string> _titles = [];

    public Study? Read(YamlValue value)
    {
        if (value.AsMapping(Keys) is not { } map)
        {
            return null;
        }

        var (errorsBefore, title) = (value.ErrorCount, ReadTitle(map.Required("title")));
        var policies =
            Several(map.Required("policy"), name => name.AsChoice(Policies)).Select(index => PaperPolicy.All[index]).ToList();
        var (common, bounds) = (ReadCommon(map), ReadBounds(map));
        var networks = ReadRates(map, common.Network);
        if (networks.Count > 1 && bounds.Count > 1)
        {
            value.Error("varies both the bound and the arrivals", "give one of them a single value, or write two studies");
        }

        var runs = from network in networks
                   from policy in policies
                   from bound in bounds.DefaultIfEmpty()
                   select (common with { Network = network, Bound = bound }).For(policy);
        var study = new Study(title, [.. runs.Distinct()]);
        var obstacles =
            value.ErrorCount > errorsBefore ? []
            : study.Runs.Select(RunValidation.ProblemOf).OfType<(string, string)>().Distinct();
        foreach (var (problem, remedy) in obstacles)
        {
            value.Error(problem, remedy);
        }

        return study;
    }

    private static List<T> Several<T>(YamlValue? value, Func<YamlValue, T?> read)
        where T : struct => [.. (value?.AsOneOrList(PaperLimits.Values) ?? []).Select(read).OfType<T>().Distinct()];

    private static List<Network> ReadRates(YamlMapping map, Network network)
    {
        var rates = Several(map.Optional("arrival_rate"), rate => rate.AsNumber(PaperLimits.LeastRate, PaperLimits.Rate));
        var loads = Several(map.Optional("load"), load => load.AsPercentage(maxPercent: 1000));
        if (loads.Contains(0) || (loads.Count > 0 && rates.Count > 0))
        {
            map.Optional("load")!.Error("is zero, or stands beside 'arrival_rate'", "give one of the two, above zero");
        }

        var changed = rates.Select(rate => (Flow[])[network.Flows[0].WithMeanRate(rate), .. network.Flows.Skip(1)])
            .Concat(loads.Select(load => network.Flows.Select(flow => flow.WithMeanRate(flow.MeanRate * load)).ToArray()));
        return [.. changed.Select(flows => network with { Flows = flows }).DefaultIfEmpty(network)];
    }

    private static double? AsPackets(YamlValue value) => value.AsNumber(Bound.LeastPackets, 1e7);

    private static Bound ReadTotal(YamlValue value) => value.Text is [.., '%']
        ? new Bound.OfObp(Math.Max(0.001, value.AsPercentage(maxPercent: 1000) ?? 1))
        : new Bound.Total(AsPackets(value) ?? 1);

    private static double[] OneForEach(YamlValue value, int count, string what)
    {
        var entries = value.AsList(PaperLimits.Links);
        if (value.IsList ? entries.Count != count : value.Text is null && !value.IsMapping)
        {
            value.Error($"has {entries.Count} entries", $"give one for each of the {count} {what}, in their order");
        }

        return [.. entries.Select(entry => AsPackets(entry) ?? 1)];
    }

    private string ReadTitle(YamlValue? value)
    {
        var title = value?.As(
            text => text.Length <= 100 && !text.Any(char.IsControl) ? text : null,
            "a title",
            "write one line of up to 100 characters");
        if (title is not null && !_titles.Add(title))
        {
            value!.Reject("is the title of an earlier study", "choose another");
        }

        return title ?? "";
    }

    private List<Bound> ReadBounds(YamlMapping map)
    {
        if (BoundKeys.Count(key => map.Optional(key) is not null) > 1)
        {
            map.Self.Error("has more than one kind of bound", $"keep one of {string.Join(", ", BoundKeys)}");
        }

        return map.Optional("flow_bounds") is { } flows
                ? [new Bound.ByFlow(OneForEach(flows, usual.Network.Flows.Count, "flows"))]
            : map.Optional("link_budgets") is { } links
                ? [new Bound.ByLink(OneForEach(links, usual.Network.Links.Count, "links"))]
            : [.. (map.Optional("bound")?.AsOneOrList(PaperLimits.Values) ?? []).Select(ReadTotal)];
    }

    private RunSettings ReadCommon(YamlMapping map)
    {
        var nodes = usual.Network.Links.SelectMany(link => link.From).Distinct().ToList();
        string? AsNode(YamlValue node) =>
            node.As(name => nodes.Find(name.Equals), "a node that a link leaves", Suggestions.Remedy(node.Text ?? "", nodes));

        return usual with
        {
            Network = usual.Network with
            {
                Underlay = map.Optional("underlay")?.AsChoice(Underlays) ?? Discipline.Static,
                Controllable =
                    [.. (map.Optional("controllable")?.AsOneOrList(PaperLimits.Links) ?? []).Select(AsNode).OfType<string>()],
            },
            PricesNodes = map.Optional("prices")?.AsChoice(Pricings) ?? false,
            DropCost = map.Optional("drop_cost")?.AsNumber(0, 1e6) ?? 0,
            Deadline = map.Optional("deadline")?.AsNumber(0.001, 1e6),
            Rounds = map.Optional("rounds")?.AsInteger(2, PaperLimits.Rounds) ?? usual.Rounds,
        };
    }
}
