using OverlayRouter.Benchmarks.Delay.Links;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Node.Configuration.Yaml;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>A reference scenario with one source, what makes its links, and the most that some of its figures may be.</summary>
internal sealed record Trial(string Name, params IReadOnlyList<(Gauge Gauge, double AtMost)> Targets)
{
    public static IReadOnlyList<Trial> All { get; } =
    [
        new("light"),
        new("spill"),
        new("spill-slack"),
        new("video", (Gauge.Mean, 27), (Gauge.Tail, 42)),
        new("step", (Gauge.LateWhileSlow, 0.3)),
        new("blackout", (Gauge.LostToBlackout, 100)),
        new("lte-3", (Gauge.Mean, 38), (Gauge.Tail, 130), (Gauge.Late, 0.8)),
        new("heavy-doubled") { Reference = "heavy", Adapt = DoubleRates },
        new("spill-tbf") { Reference = "spill", Links = new KernelLinks() },
        new("video-tbf") { Reference = "video", Links = new KernelLinks() },
    ];

    public ILinks Links { get; private init; } = new EmulatedLinks();

    public IEnumerable<Gauge> Gauges => Gauge.Usual.Union(Targets.Select(target => target.Gauge));

    private string Reference { get; init; } = Name;

    private Func<Scenario, Scenario> Adapt { get; init; } = scenario => scenario;

    public Loaded<Scenario> Load(string? traceFolder)
    {
        var loaded = NamedScenarios.Load(Reference, traceFolder);
        return loaded.IsValid ? loaded with { Value = Adapt(OfferWholeLoad(loaded.Value)) } : loaded;
    }

    public double? TargetFor(Gauge gauge) =>
        Targets.Where(target => target.Gauge == gauge).Min(target => (double?)target.AtMost);

    /// <summary>Other tools were measured with the load as the application's rate, so here too the headers come on top.</summary>
    private static Scenario OfferWholeLoad(Scenario scenario)
    {
        var source = scenario.Sources.Single();
        var flows = source.Flows.Select(flow => flow with { Rate = new DataRate(flow.Rate.BytesPerSecond * flow.Expansion) });
        return scenario with { Sources = [source with { Flows = [.. flows] }] };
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
