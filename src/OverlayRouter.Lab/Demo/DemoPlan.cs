using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Demo;

/// <summary>A part of the demo, which begins with a change to the best link.</summary>
internal sealed record DemoPhase(string Name, string Description, ConditionsPatch Change);

/// <summary>The links, the traffic and the events that every policy meets. Times count from the first datagram.</summary>
internal sealed record DemoPlan(Duration MeasuredLength)
{
    public const int BestLink = 0;

    /// <summary>The one whose branch serves its status page.</summary>
    public const PolicyKind PolicyOnPage = PolicyKind.PocT;

    public static IReadOnlyList<PolicyKind> Policies { get; } = [PolicyKind.PocT, PolicyKind.Obp, PolicyKind.Weighted];

    public static IReadOnlyList<LinkSettings> Links { get; } =
    [
        Link("near", megabits: 10, delayMs: 10),
        Link("middle", megabits: 20, delayMs: 30),
        Link("far", megabits: 50, delayMs: 60),
    ];

    /// <summary>More than the best link can carry, so that no policy gets by with one tunnel.</summary>
    public static TrafficSchedule Traffic { get; } = new(TrafficPattern.Poisson, DataRate.FromMegabitsPerSecond(15), 1200);

    public static Duration DelayTarget => Duration.FromMilliseconds(22);

    /// <summary>Traffic that is not measured: the runtime is still compiling the packet path.</summary>
    public static Duration WarmUp => Duration.FromSeconds(2);

    public static IReadOnlyList<DemoPhase> Phases { get; } =
    [
        new("calm", "all three links are well", new()),
        new("congested", "other people's traffic floods the near link", new() { ForeignTraffic = Flood }),
        new("restored", "the flood has ended", new() { ForeignTraffic = new DataRate(0) }),
        new("cut", "the near link is silently dead", new() { Blackout = true }),
    ];

    public Duration TotalLength => WarmUp + MeasuredLength;

    private static DataRate Flood => DataRate.FromMegabitsPerSecond(11);

    /// <summary>The index after the last phase gives the end.</summary>
    public Duration StartOf(int phase) => WarmUp + (MeasuredLength * phase / Phases.Count);

    /// <summary>Null during the warm-up.</summary>
    public DemoPhase? PhaseAt(Duration time) => Phases.Where((_, index) => StartOf(index) <= time).LastOrDefault();

    private static LinkSettings Link(string name, double megabits, double delayMs) =>
        new(name, new LinkConditions(DataRate.FromMegabitsPerSecond(megabits), Duration.FromMilliseconds(delayMs)));
}
