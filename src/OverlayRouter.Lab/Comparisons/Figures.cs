using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Lab.Comparisons;

/// <summary>
/// How some flows fared. Delays are of the packets that arrived; loss, late and reordered are fractions of those sent; overhead
/// is a fraction of their bytes. A figure is null where there was nothing to measure.
/// </summary>
internal sealed record Figures(
    double? Sent, double? MeanMs, double? P99Ms, double? Loss, double? Late, double? Reordered, double? Overhead)
{
    public static Figures Of(IReadOnlyList<FlowRecord> flows, Duration lateAfter, long? overheadBytes = null)
    {
        var sample = FlowRecord.Sample(flows);
        var bytes = flows.SelectMany(flow => flow.Counted).Sum(packet => (long)packet.Bytes);
        return new Figures(
            sample.Sent,
            Round(sample.Mean?.Milliseconds),
            Round(sample.Percentile(99)?.Milliseconds),
            Fraction(sample.Lost, sample.Sent),
            Fraction(sample.LaterThan(lateAfter), sample.Sent),
            Fraction(flows.Sum(flow => flow.Reordered), sample.Sent),
            Fraction(overheadBytes, bytes));
    }

    /// <summary>Each figure by itself, such as its average over the runs.</summary>
    public static Figures Combine(IReadOnlyList<Figures> runs, Func<IEnumerable<double?>, double?> combine)
    {
        return new(
            Of(run => run.Sent),
            Of(run => run.MeanMs),
            Of(run => run.P99Ms),
            Of(run => run.Loss),
            Of(run => run.Late),
            Of(run => run.Reordered),
            Of(run => run.Overhead));

        double? Of(Func<Figures, double?> figure) => Round(combine(runs.Select(figure)));
    }

    private static double? Fraction(double? part, long whole) => whole == 0 ? null : Round(part / whole);

    // One packet in the largest run still shows.
    private static double? Round(double? value) => value is { } known ? Math.Round(known, 7) : null;
}
