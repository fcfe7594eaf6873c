using OverlayRouter.Lab.Reports;

namespace OverlayRouter.Lab.Comparisons.Views;

/// <summary>Plots of all schemes side by side, for all traffic and then for each flow if there are several.</summary>
internal static class DelayCharts
{
    private static readonly Chart.Axis Slower = new("packets slower or lost (%)", "slower_or_lost_percent")
    {
        IsLogarithmic = true,
        Min = 0.01,
        Max = 120,
    };

    public static IEnumerable<Chart> Distributions(ComparisonResult result) => Subjects(result).Select(subject => new Chart(
        $"delay-distribution{subject.FileSuffix}",
        $"Delay distribution of {subject.Name}",
        new("one-way delay (ms)", "delay_ms") { IsLogarithmic = true },
        Slower,
        Curves(result, history => subject.Delays(history).Tail.Select(InAxisUnits))));

    public static IEnumerable<Chart> OverTime(ComparisonResult result) => Subjects(result).Select(subject =>
    {
        var curves = Curves(result, run => run.Middles.Zip(subject.Delays(run).MeanByStep.Select(mean => mean?.Milliseconds)));
        var time = TimeAxis.Of(result.Policies[0].History!);
        if (subject.TargetMs is { } target)
        {
            curves.Add(new Chart.Series("target", [(time.Min!.Value, target), (time.Max!.Value, target)]) { IsReference = true });
        }

        var delay = new Chart.Axis("mean one-way delay (ms)", "mean_ms") { IsLogarithmic = true };
        return new Chart($"delay-over-time{subject.FileSuffix}", $"Delay of {subject.Name} over time", time, delay, curves);
    });

    private static (double, double?) InAxisUnits((Duration Delay, double Fraction) point) =>
        (point.Delay.Milliseconds, point.Fraction * 100);

    private static List<Chart.Series> Curves(ComparisonResult result, Func<RunHistory, IEnumerable<(double, double?)>> points) =>
    [
        .. result.Policies.Select(row =>
            new Chart.Series(row.Policy, [.. points(row.History!)]) { IsReference = row.IsBaseline }),
    ];

    private static IEnumerable<Subject> Subjects(ComparisonResult result)
    {
        var flows = result.Policies[0].Flows;
        var all = new Subject("", "all flows", TargetMs: null, history => history.Overall);
        return flows is [var only]
            ? [all with { Name = only.Label, TargetMs = only.DelayTargetMs }]
            : flows.Take(RunHistory.MaxPlotted)
                .Select((flow, i) => new Subject($"-{i + 1}", flow.Label, flow.DelayTargetMs, history => history.Flows[i]))
                .Prepend(all);
    }

    private sealed record Subject(string FileSuffix, string Name, double? TargetMs, Func<RunHistory, DelayHistory> Delays);
}

/// <summary>The measured part of a run, on the clock of the scenario's timeline.</summary>
internal static class TimeAxis
{
    public static Chart.Axis Of(RunHistory history) =>
        new("time (s)", "time_s") { Min = history.Seconds.First(), Max = history.Seconds.Last() };
}
