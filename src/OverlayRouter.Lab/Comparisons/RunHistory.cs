using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Lab.Comparisons;

/// <summary>The course of a run, thinned out for plots.</summary>
/// <param name="Times">The bounds of equal steps, from the first counted packet to the last.</param>
/// <param name="Readings">One for each of <paramref name="Times"/>, with the first sources and flows only.</param>
/// <param name="Overall">All flows together.</param>
/// <param name="Flows">The first flows, each by itself.</param>
internal sealed record RunHistory(
    IReadOnlyList<Instant> Times, IReadOnlyList<RunReading> Readings, DelayHistory Overall, IReadOnlyList<DelayHistory> Flows)
{
    /// <summary>How many sources, and how many flows, get plots of their own.</summary>
    public const int MaxPlotted = 8;

    private const int MaxSteps = 240;

    /// <summary>A shorter step would hold too few packets to say anything.</summary>
    private static readonly Duration MinStep = Duration.FromMilliseconds(100);

    public IEnumerable<double> Seconds => Times.Select(time => (time - Instant.Zero).Seconds);

    /// <summary>The middle of each step, in seconds.</summary>
    public IEnumerable<double> Middles => Seconds.Zip(Seconds.Skip(1), (start, end) => (start + end) / 2);

    public static Instant[] TimesOf(RunPlan plan)
    {
        var steps = Math.Clamp((int)(plan.Scenario.Length / MinStep), 1, MaxSteps);
        return [.. Enumerable.Range(0, steps + 1).Select(step => plan.CountFrom + (plan.Scenario.Length * step / steps))];
    }

    public static RunReading Thin(RunReading reading) =>
        reading with { SentBytes = [.. reading.SentBytes.Take(MaxPlotted)], Flows = [.. reading.Flows.Take(MaxPlotted)] };

    public static RunHistory Of(Instant[] times, IReadOnlyList<RunReading> readings, IReadOnlyList<FlowRecord> flows) => new(
        times,
        readings,
        DelayHistory.Of(flows, times),
        [.. flows.Take(MaxPlotted).Select(flow => DelayHistory.Of([flow], times))]);
}
