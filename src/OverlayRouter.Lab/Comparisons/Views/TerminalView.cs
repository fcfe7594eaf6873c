using OverlayRouter.Lab.Commands;
using Spectre.Console;

namespace OverlayRouter.Lab.Comparisons.Views;

/// <summary>A comparison's tables on standard output.</summary>
internal static class TerminalView
{
    public static void Print(IAnsiConsole console, ComparisonResult result)
    {
        console.WriteLine(ResultTables.Title(result));
        foreach (var (caption, headings, rows) in ResultTables.Of(result))
        {
            var table = Output.Table(headings[0], headings.Skip(1));
            foreach (var row in rows)
            {
                table.AddRow([.. row.Select(Markup.Escape)]);
            }

            console.WriteLine($"{caption}:");
            console.Write(table);
        }

        foreach (var note in ResultTables.Notes(result))
        {
            console.WriteLine(note);
        }
    }
}
