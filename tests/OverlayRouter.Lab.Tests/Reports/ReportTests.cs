using System.Xml.Linq;
using OverlayRouter.Lab.Reports;

namespace OverlayRouter.Lab.Tests.Reports;

public sealed class ReportTests
{
    private const string Markup = "<script>a & \"b\"</script>";

    private static readonly Chart Chart = new("one", Markup, new(Markup, "x"), new("y", "y"), [new(Markup, [(0, 1), (1, null)])]);

    [Fact]
    public void Text_stays_text_in_a_page()
    {
        var section = new Report.Section(Markup, [Markup]) { Tables = [new(Markup, [Markup], [[Markup]])], Charts = [Chart] };

        var page = HtmlPage.Render(new Report(Markup, [section], []));

        Assert.DoesNotContain("<script", page);
        Assert.Contains("<h1>&lt;script&gt;a &amp; &quot;b&quot;&lt;/script&gt;</h1>", page);
    }

    [Fact]
    public void Text_stays_text_in_a_plot() =>
        Assert.Equal(3, Elements(Chart).Count(element => element.Name.LocalName == "text" && element.Value == Markup));

    [Fact]
    public void Text_takes_the_colour_of_the_readers_scheme() => Assert.All(
        Elements(Chart).Where(element => element.Name.LocalName == "text"),
        text => Assert.Equal("currentColor", text.Attribute("fill")?.Value));

    [Fact]
    public void Two_plots_share_no_id()
    {
        var ids = new[] { Chart, Chart with { FileName = "two" } }.SelectMany(Elements).Attributes("id").Select(id => id.Value);

        Assert.NotEmpty(ids);
        Assert.Distinct(ids);
    }

    [Theory]
    [InlineData("=1+1", "\"'=1+1\"")]
    [InlineData("@cell", "\"'@cell\"")]
    [InlineData("a,b", "\"a,b\"")]
    public void Text_stays_text_in_a_spreadsheet(string text, string cell) =>
        Assert.Equal($"{cell},0.00001,\r\n", Csv.Of([[text, 1e-5, null]]));

    private static IEnumerable<XElement> Elements(Chart chart) => XElement.Parse(ChartSvg.Render(chart)).Descendants();
}
