using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace OverlayRouter.Lab.Reports;

/// <summary>Writes CSV in which no text can pass for a spreadsheet's formula.</summary>
internal static class Csv
{
    private static readonly CsvConfiguration Settings = new(CultureInfo.InvariantCulture)
    {
        InjectionOptions = InjectionOptions.Escape,
    };

    /// <summary>The first row has the headings. Null is an empty cell.</summary>
    public static string Of(IEnumerable<object?[]> rows)
    {
        using var text = new StringWriter();
        using var csv = new CsvWriter(text, Settings);
        foreach (var row in rows)
        {
            foreach (var cell in row)
            {
                csv.WriteField(cell is double number ? number.ToString("0.#######", CultureInfo.InvariantCulture) : $"{cell}");
            }

            csv.NextRecord();
        }

        csv.Flush();
        return text.ToString();
    }

    public static string Of(Chart chart) => Of(
    [
        ["series", chart.X.CsvHeading, chart.Y.CsvHeading],
        .. chart.Curves.SelectMany(curve => curve.Points, (curve, point) => new object?[] { curve.Name, point.X, point.Y }),
    ]);
}
