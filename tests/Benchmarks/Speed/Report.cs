using OverlayRouter.Lab.Reports;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Speed;

/// <summary>The results of a run, for people and as JSON.</summary>
internal sealed class Report(Results results, IReadOnlyDictionary<string, string> versions, int repeats, int seconds)
{
    public void Print(TextWriter writer)
    {
        var console = Output.ConsoleFor(writer);
        writer.WriteLine($"Median (least–most) of {repeats} × {seconds} s, on {Environment.ProcessorCount} cores");
        console.Write(FigureTable());
        if (Targets.Judge(results).Any())
        {
            console.Write(TargetTable());
        }

        foreach (var line in versions.Select(version => $"{version.Key}: {version.Value}").Concat(results.Failures))
        {
            writer.WriteLine(line);
        }
    }

    public void WriteJson(TextWriter writer) => Output.WriteJson(writer, new
    {
        Repeats = repeats,
        Seconds = seconds,
        Cores = Environment.ProcessorCount,
        Contenders = results.Subjects.Select(subject => new
        {
            subject.Name,
            Version = versions[subject.Name],
            Figures = results.Figures.Where(figure => results.Values(subject, figure).Count > 0).ToDictionary(
                figure => figure.Key,
                figure => new { Median = results.Median(subject, figure), Values = results.Values(subject, figure) }),
        }),
        Targets = Targets.Judge(results),
        results.Failures,
    });

    private static string Cell(Figure figure, Sample? sample) => sample switch
    {
        null => "",
        _ when sample.Min == sample.Max => figure.Show(sample.Median),
        _ => $"{figure.Show(sample.Median)} ({figure.Show(sample.Min)}–{figure.Show(sample.Max)})",
    };

    private Table FigureTable()
    {
        var table = Output.Table("", results.Subjects.Select(subject => subject.Name));
        foreach (var figure in results.Figures)
        {
            table.AddRow([figure.Title, .. results.Subjects.Select(each => Cell(figure, results.SampleOf(each, figure)))]);
        }

        return table;
    }

    private Table TargetTable()
    {
        var table = Output.Table("", "measured", "target", "");
        foreach (var verdict in Targets.Judge(results))
        {
            table.AddRow(
                $"{verdict.Subject}: {verdict.What}",
                $"{verdict.Value:0.00#}",
                verdict.AtLeast is { } least ? $"≥ {least}" : $"≤ {verdict.AtMost}",
                verdict.Met ? "met" : "[red]missed[/]");
        }

        return table;
    }
}
