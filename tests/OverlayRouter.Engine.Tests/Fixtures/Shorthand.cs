using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Engine.Tests.Fixtures;

internal static class Shorthand
{
    public static LinkSettings[] Uneven => [Link(10, 10), Link(20, 30), Link(50, 60)];

    public static LinkSettings[] FastAndSlow => [Link(20, 10), Link(20, 35)];

    public static FlowSettings Ordered => FlowSettings.Default with { IsOrdered = true };

    public static FlowSettings SentOnce => FlowSettings.Default with { Resends = false };

    public static FlowSettings Within(double milliseconds, double redundancy = FlowSettings.DefaultRedundancy) =>
        FlowSettings.Default with { Deadline = Ms(milliseconds), Redundancy = redundancy };

    public static PairSettings With(params FlowSettings[] flows) => new() { Flows = flows };

    public static Duration Ms(double milliseconds) => Duration.FromMilliseconds(milliseconds);

    public static Duration Seconds(double seconds) => Duration.FromSeconds(seconds);

    public static LinkSettings Link(double megabits, double milliseconds, double loss = 0) =>
        new($"{megabits}-{milliseconds}",
            new LinkConditions(DataRate.FromMegabitsPerSecond(megabits), Ms(milliseconds)) { Loss = loss });
}
