using System.Globalization;

namespace OverlayRouter.Rig;

/// <summary>A page of metrics in Prometheus's text format. A series is named as the page spells it, labels included.</summary>
internal sealed class Scrape(string text)
{
    public string Text => text;

    public IReadOnlyDictionary<string, double> Series { get; } = text
        .Split('\n', StringSplitOptions.RemoveEmptyEntries)
        .Where(line => line[0] != '#')
        .Select(line => line.Split(' '))
        .ToDictionary(words => words[0], words => double.Parse(words[1], CultureInfo.InvariantCulture));

    public double this[string series] => Series[series];

    /// <summary>The values of a metric's series, whatever their labels.</summary>
    public IEnumerable<double> All(string metric) =>
        Series.Where(series => series.Key.StartsWith($"{metric}{{", StringComparison.Ordinal)).Select(series => series.Value);

    /// <summary>The reasons for which anything was dropped.</summary>
    public Dictionary<string, double> AllDrops() => Series
        .Where(series => series.Key.StartsWith("overlay_dropped_packets_total{", StringComparison.Ordinal) && series.Value > 0)
        .ToDictionary(series => series.Key.Split('"')[1], series => series.Value);

    public double Drops(string reason) => this[$$"""overlay_dropped_packets_total{reason="{{reason}}"}"""];
}
