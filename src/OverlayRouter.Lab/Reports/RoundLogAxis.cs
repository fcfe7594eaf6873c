using OxyPlot.Axes;

namespace OverlayRouter.Lab.Reports;

/// <summary>A logarithmic axis with labels at round numbers, of which it has several even within one power of ten.</summary>
internal sealed class RoundLogAxis : LogarithmicAxis
{
    public override void GetTickValues(
        out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
    {
        var (low, high) = (Math.Log10(ClipMinimum), Math.Log10(ClipMaximum));
        double[] steps = (high - low) switch
        {
            > 3 => [1],
            > 1 => [1, 2, 5],
            _ => [1, 1.5, 2, 3, 4, 5, 6, 8],
        };
        majorLabelValues = majorTickValues =
        [
            .. from power in Enumerable.Range((int)Math.Floor(low), (int)(high - low) + 2)
               from step in steps
               let value = step * Math.Pow(10, power)
               where value >= ClipMinimum && value <= ClipMaximum
               select value,
        ];
        minorTickValues = [];
    }
}
