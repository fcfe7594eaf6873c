using OverlayRouter.Lab.Commands;
using Spectre.Console;

namespace OverlayRouter.Lab.Comparisons.Views;

/// <summary>A comparison's tables on standard output.</summary>
internal static class TerminalView
{
    // On a narrower terminal, borders would leave the figures too little room.
    private const int MinWidthForBorders = 92;

    public static void Print(IAnsiConsole console, ComparisonResult result)
    {
        console.WriteLine(ResultTables.Title(result));
        foreach (var (caption, headings, rows) in ResultTables.Of(result))
        {
            var table = Output.Table(headings[0], headings.Skip(1));
            table.Border = console.Profile.Width < MinWidthForBorders ? TableBorder.None : table.Border;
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
