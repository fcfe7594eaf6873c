using Spectre.Console;

namespace OverlayRouter.Lab.Reports;

internal static class TerminalTables
{
    // On a narrower terminal, borders would leave the figures too little room.
    private const int MinWidthForBorders = 92;

    public static void Print(IAnsiConsole console, IEnumerable<TextTable> tables, IEnumerable<string> notes)
    {
        foreach (var (caption, headings, rows) in tables)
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

        foreach (var note in notes)
        {
            console.WriteLine(note);
        }
    }
}
