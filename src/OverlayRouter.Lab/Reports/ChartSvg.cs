using System.Xml.Linq;
using OxyPlot;

namespace OverlayRouter.Lab.Reports;

/// <summary>A chart as SVG that can stand alone or inside a page, and follows the reader's light or dark scheme.</summary>
internal static class ChartSvg
{
    private const int Width = 720;

    private const string Style = """
        svg.chart { color: #1f2328; background: #fff }
        @media (prefers-color-scheme: dark) { svg.chart { color: #e6edf3; background: #0d1117 } }
        """;

    public static string Render(Chart chart)
    {
        var height = (chart.IsStacked ? 220 : 360) + LegendHeight(chart);
        var exporter = new SvgExporter
        {
            Width = Width,
            Height = height,
            TextMeasurer = new TextMeasurer(),
            UseVerticalTextAlignmentWorkaround = true,
        };
        var svg = XElement.Parse(exporter.ExportToString(ChartModel.Of(chart)));
        svg.SetAttributeValue("viewBox", $"0 0 {Width} {height}");
        svg.SetAttributeValue("class", "chart");
        svg.SetAttributeValue("role", "img");
        svg.AddFirst(new XElement(svg.Name.Namespace + "title", chart.Title), new XElement(svg.Name.Namespace + "style", Style));
        foreach (var attribute in svg.Descendants().Attributes())
        {
            attribute.Value = attribute.Name.LocalName switch
            {
                "font-family" => "Arial, Helvetica, sans-serif",

                // Ids must differ between the charts of a page.
                "id" or "clip-path" => attribute.Value.Replace("clipPath", $"{chart.FileName}-clip"),
                _ => attribute.Value.Replace($"rgb({ChartModel.Ink.R},{ChartModel.Ink.G},{ChartModel.Ink.B})", "currentColor"),
            };
        }

        return $"{svg}\n";
    }

    /// <summary>Roughly what a legend of several rows takes from the plot.</summary>
    private static int LegendHeight(Chart chart) => 20 * (chart.Curves.Sum(curve => 50 + (8 * curve.Name.Length)) / Width);
}

/// <summary>Estimates the room that text takes. The base class's estimate is short, and cuts legends off.</summary>
internal sealed class TextMeasurer() : PdfRenderContext(width: 1, height: 1, OxyColors.Undefined)
{
    // In ems: a little above Arial's mean for Latin letters, and a full square for the scripts of East Asia.
    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        new(fontSize * text.Sum(c => c < '\u1100' ? 0.56 : 1), fontSize * 1.15);
}
