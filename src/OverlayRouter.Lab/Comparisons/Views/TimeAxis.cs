using OverlayRouter.Lab.Reports;

namespace OverlayRouter.Lab.Comparisons.Views;

/// <summary>The measured part of a run, on the clock of the scenario's timeline.</summary>
internal static class TimeAxis
{
    public static Chart.Axis Of(RunHistory history) =>
        new("time (s)", "time_s") { Min = history.Seconds.First(), Max = history.Seconds.Last() };
}
