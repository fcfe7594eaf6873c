using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.Reports;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>Each trial's figures beside the simulator's and the targets.</summary>
internal sealed class DelayReport(TrialSettings settings) : TrialReport(settings)
{
    public List<TrialResult> Trials { get; } = [];

    protected override IEnumerable<object> Results => Trials;

    protected override IEnumerable<(string Name, RunConditions Conditions)> Runs =>
        Trials.Select(trial => (trial.Name, trial.Conditions));

    protected override void PrintFigures(TextWriter writer)
    {
        Output.ConsoleFor(writer).Write(FigureTable());
        writer.WriteLine("Each tunnel's mean delay in ms: as the daemon reports it / as the emulator knows it");
        foreach (var trial in Trials)
        {
            writer.WriteLine($"  {trial.Name}: {string.Join(", ", trial.Tunnels.Select(Show))}");
        }

        foreach (var trial in Trials.Where(trial => trial.Drops.Count > 0))
        {
            var drops = trial.Drops.Select(drop => $"{drop.Value} as {drop.Key}");
            writer.WriteLine($"In {trial.Name} the sending node dropped {string.Join(", ", drops)}");
        }
    }

    private static string Show(TunnelDelay tunnel) =>
        $"{tunnel.Name} {Show(tunnel.ReportedMs, "0.0")} / {Show(tunnel.TrueMs, "0.0")}";

    private Table FigureTable()
    {
        var table = Output.Table("trial", "flow", "", "real", "simulated", "difference", "target", "");
        foreach (var trial in Trials)
        {
            foreach (var (row, figure) in trial.Figures.Index())
            {
                var format = figure.Metric.Format;
                table.AddRow(
                    row == 0 ? trial.Name : "",
                    row == 0 || figure.Flow != trial.Figures[row - 1].Flow ? Markup.Escape(figure.Flow) : "",
                    figure.Metric.Title,
                    Show(figure.Real, format),
                    Show(figure.Simulated, format),
                    Show(figure.Difference, $"+{format};-{format};{format}"),
                    figure.AtMost is { } most ? $"≤ {most}" : "",
                    figure.AtMost is null ? "" : Verdict(figure.Met));
            }
        }

        return table;
    }
}
