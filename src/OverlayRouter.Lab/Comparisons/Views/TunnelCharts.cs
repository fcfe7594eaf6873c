using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Lab.Reports;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Lab.Comparisons.Views;

/// <summary>The plots of one scheme, with a curve for each tunnel of a source.</summary>
internal sealed class TunnelCharts(Scenario scenario, SchemeResult row)
{
    private readonly RunHistory _history = row.History!;

    public IEnumerable<Chart> Shares() => scenario.Sources.Take(RunHistory.MaxPlotted).Select((source, index) =>
    {
        var totals = _history.Readings.Select(reading => reading.SentBytes[index]).ToList();
        var steps = totals.Zip(totals.Skip(1), (before, after) => after.Zip(before, (a, b) => a - b).ToArray()).ToList();
        return new Chart(
            FileName("shares", index, scenario.Sources.Count),
            $"{row.Policy}: traffic of {source.Name} by tunnel",
            TimeAxis.Of(_history),
            new("share (%)", "share_percent") { Min = 0, Max = 100 },
            Curves(source, _history.Middles, tunnel => steps.Select(bytes => Percent(bytes[tunnel], bytes.Sum()))))
        {
            IsStacked = true,
        };
    });

    /// <summary>None for a scheme that has no prices.</summary>
    public IEnumerable<Chart> PricesAndBudgets() => PricedFlows().SelectMany(flow => new[]
    {
        OfFlow(flow, "prices", new("price", "price"), snapshot => snapshot.Prices),
        OfFlow(flow, "budgets", new("budget (packets in flight)", "budget_packets"), snapshot => snapshot.Budgets),
    });

    private static double? Percent(long part, long whole) => whole == 0 ? null : 100.0 * part / whole;

    private IEnumerable<int> PricedFlows() =>
        _history.Readings[0].Flows.Index().Where(flow => flow.Item is not null).Select(flow => flow.Index);

    private Chart OfFlow(int flow, string what, Chart.Axis axis, Func<FlowSnapshot, IReadOnlyList<double>> byTunnel) => new(
        FileName(what, flow, row.Flows.Count),
        $"{row.Policy}: {what} of {row.Flows[flow].Label}",
        TimeAxis.Of(_history),
        axis with { Min = 0 },
        Curves(
            scenario.Sources.Single(source => source.Name == row.Flows[flow].Source),
            _history.Seconds,
            tunnel => _history.Readings.Select(reading => (double?)byTunnel(reading.Flows[flow]!)[tunnel])));

    private string FileName(string what, int index, int count) => $"{what}-{row.Policy}{(count > 1 ? $"-{index + 1}" : "")}";

    private Chart.Series[] Curves(ScenarioSource source, IEnumerable<double> times, Func<int, IEnumerable<double?>> values) =>
        [.. source.Tunnels.Select((tunnel, i) => new Chart.Series(scenario.Tunnels[tunnel].Name, [.. times.Zip(values(i))]))];
}
