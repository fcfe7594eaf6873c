using static System.Net.WebUtility;

namespace OverlayRouter.Lab.Reports;

/// <summary>A report as one page that loads nothing and runs nothing.</summary>
internal static class HtmlPage
{
    private const string Style = """
        :root { color-scheme: light dark; color: #1f2328; background: #fff; font: 16px/1.5 system-ui, sans-serif }
        @media (prefers-color-scheme: dark) { :root { color: #e6edf3; background: #0d1117 } }
        body { max-width: 720px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
        h1 { font-size: 1.6rem }
        h2 { font-size: 1.25rem; margin-top: 2.5rem }
        figure { margin: 1.5rem 0; overflow-x: auto }
        svg { display: block; max-width: 100%; height: auto }
        table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
        caption { text-align: left; font-weight: 600; padding: 0.25rem 0.5rem }
        th, td { text-align: right; padding: 0.25rem 0.5rem; border-bottom: 1px solid #8886 }
        th:first-child, td:first-child { text-align: left }
        """;

    public static string Render(Report report) => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <title>{HtmlEncode(report.Title)}</title>
        <style>
        {Style}
        </style>
        </head>
        <body>
        <h1>{HtmlEncode(report.Title)}</h1>
        {string.Join('\n', report.Sections.SelectMany(Lines))}
        </body>
        </html>

        """;

    private static IEnumerable<string> Lines(Report.Section section) =>
    [
        Element("h2", section.Heading),
        .. section.Tables.SelectMany(Lines),
        Element("p", string.Join(' ', section.Notes)),
        .. section.Charts.Select(chart => $"<figure>{ChartSvg.Render(chart)}</figure>"),
    ];

    private static IEnumerable<string> Lines(TextTable table) =>
    [
        $"<figure><table>{Element("caption", table.Caption)}",
        Row("th", table.Headings),
        .. table.Rows.Select(row => Row("td", row)),
        "</table></figure>",
    ];

    private static string Row(string tag, IEnumerable<string> cells) =>
        $"<tr>{string.Concat(cells.Select(cell => Element(tag, cell)))}</tr>";

    private static string Element(string tag, string text) => $"<{tag}>{HtmlEncode(text)}</{tag}>";
}
