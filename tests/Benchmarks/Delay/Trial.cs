using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>A reference scenario with one source, what makes its links, and the most that some of its figures may be.</summary>
internal sealed record Trial(string Name, params IReadOnlyList<(FlowMetric Metric, double AtMost)> Targets)
{
    /// <summary>What a flow with a deadline must keep to on any links. 10% is the default <c>redundancy</c>.</summary>
    private static readonly (FlowMetric, double)[] RescueLimits = [(FlowMetric.Doubled, 0), (FlowMetric.Extra, 10)];

    public static IReadOnlyList<Trial> All { get; } =
    [
        new("light"),
        new("spill"),
        new("spill-slack"),
        new("video", (FlowMetric.Mean, 27), (FlowMetric.Tail, 42)),
        new("step", (FlowMetric.LateWhileSlow, 0.3)),
        new("blackout", (FlowMetric.LostToBlackout, 100)),
        new("lte-3", (FlowMetric.Mean, 38), (FlowMetric.Tail, 130), (FlowMetric.Late, 0.8)),
        new("heavy-doubled") { Reference = "heavy", Adapt = DoubleRates },
        new("spill-tbf") { Reference = "spill", Links = new KernelLinks() },
        new("video-tbf") { Reference = "video", Links = new KernelLinks() },
        new("blackout-deadline", [(FlowMetric.MissedAcrossBlackouts, 0), .. RescueLimits])
        {
            Reference = "blackout",
            HasDeadline = true,
        },
        new("lossy-deadline", [(FlowMetric.Late, 0.05), .. RescueLimits])
        {
            Reference = "blackout",
            Adapt = LoseSteadily,
            HasDeadline = true,
        },
        new("lte-3-deadline", [(FlowMetric.Late, 0.1), .. RescueLimits]) { Reference = "lte-3", HasDeadline = true },
    ];

    /// <summary>Whether the nodes are told that a late packet is worthless.</summary>
    private bool HasDeadline { get; init; }

    public ILinks Links { get; private init; } = new EmulatedLinks();

    public IEnumerable<FlowMetric> FlowMetrics => FlowMetric.Usual.Union(Targets.Select(target => target.Metric));

    private string Reference { get; init; } = Name;

    private Func<Scenario, Scenario> Adapt { get; init; } = scenario => scenario;

    public Loaded<Scenario> Load(string? traceFolder)
    {
        var loaded = NamedScenarios.Load(Reference, traceFolder);
        return loaded.IsValid ? loaded with { Value = Adapt(Offer(loaded.Value)) } : loaded;
    }

    public double? TargetFor(FlowMetric metric) =>
        Targets.Where(target => target.Metric == metric).Min(target => (double?)target.AtMost);

    /// <summary>Other tools were measured with the load as the application's rate, so here too the headers come on top.</summary>
    private Scenario Offer(Scenario scenario)
    {
        var source = scenario.Sources.Single();
        var flows = source.Flows.Select(flow => flow with
        {
            Rate = new DataRate(flow.Rate.BytesPerSecond * flow.Expansion),
            Deadline = HasDeadline ? scenario.LateAfter : null,
        });
        return scenario with { Sources = [source with { Flows = [.. flows] }] };
    }

    /// <summary>Takes the changes away, and has every link lose 1% in each direction.</summary>
    private static Scenario LoseSteadily(Scenario scenario)
    {
        var links = scenario.Underlay.Links.Select(link => link with
        {
            Forward = link.Forward with { Loss = 0.01 },
            Reverse = link.Reverse with { Loss = 0.01 },
        });
        return scenario with { Underlay = scenario.Underlay with { Links = [.. links], Timeline = [] } };
    }

    private static Scenario DoubleRates(Scenario scenario)
    {
        var source = scenario.Sources.Single();
        var links = scenario.Underlay.Links.Select(link => link with
        {
            Forward = link.Forward with { Rate = Twice(link.Forward.Rate) },
            Reverse = link.Reverse with { Rate = Twice(link.Reverse.Rate) },
        });
        return scenario with
        {
            Underlay = scenario.Underlay with { Links = [.. links] },
            Sources = [source with { Flows = [.. source.Flows.Select(flow => flow with { Rate = Twice(flow.Rate) })] }],
        };

        static DataRate Twice(DataRate rate) => new(2 * rate.BytesPerSecond);
    }
}
