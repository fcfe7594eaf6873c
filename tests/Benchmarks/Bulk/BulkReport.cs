using System.Text.Json.Serialization;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.Reports;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Bulk;

internal sealed record BulkResult(
    string Name,
    string? Congestion,
    IReadOnlyList<Figure> Figures,
    [property: JsonPropertyName("heats")] IReadOnlyList<BulkRunConditions> Runs);

/// <summary>Each trial's figures and verdicts, for each congestion control.</summary>
internal sealed class BulkReport(TrialSettings settings) : TrialReport(settings)
{
    public List<BulkResult> Trials { get; } = [];

    protected override IEnumerable<object> Results => Trials;

    protected override IEnumerable<(string Name, RunConditions Conditions)> Runs =>
        from trial in Trials
        from run in trial.Runs
        select (
            $"{trial.Name}{(trial.Congestion is null ? "" : ", ")}{trial.Congestion} ({string.Join(", ", run.Links)})",
            run.Conditions);

    protected override void PrintFigures(TextWriter writer)
    {
        var table = Output.Table("trial", "TCP", "", "measured", "target", "");
        foreach (var trial in Trials)
        {
            foreach (var (row, figure) in trial.Figures.Index())
            {
                var target = TargetOf(figure);
                table.AddRow(
                    row == 0 ? trial.Name : "",
                    row == 0 ? trial.Congestion ?? "–" : "",
                    figure.Title,
                    Show(figure.Value, figure.Format),
                    target,
                    target.Length == 0 ? "" : Verdict(figure.Met));
            }
        }

        Output.ConsoleFor(writer).Write(table);
    }

    private static string TargetOf(Figure figure) => (figure.AtLeast, figure.AtMost) switch
    {
        (null, null) => "",
        (var least, null) => $"≥ {least:0.##}",
        (null, var most) => $"≤ {most:0.##}",
        var (least, most) => $"{least:0.#} to {most:0.#}",
    };
}
