using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Comparisons;

/// <summary>
/// How some flows fared. Delays are of the packets that arrived; loss, late and reordered are fractions of those sent; overhead
/// is a fraction of their bytes; throughput is what arrived while they were sending. Frames are those of video, and the part
/// of them on time is a fraction. A figure is null where there was nothing to measure.
/// </summary>
internal sealed record Figures(
    double? Sent,
    double? ThroughputMbps,
    double? MeanMs,
    double? P99Ms,
    double? Loss,
    double? Late,
    double? Reordered,
    double? Overhead,
    double? Frames,
    double? FramesOnTime)
{
    public static Figures Of(RunPlan plan, IReadOnlyList<(ScenarioFlow Flow, FlowRecord Record)> flows, long? overhead = null)
    {
        var sample = FlowRecord.Sample(flows.Select(each => each.Record));
        var bytes = flows.SelectMany(each => each.Record.Counted).Sum(packet => (long)packet.Bytes);
        var videos = flows.Where(each => each.Flow.Pattern == TrafficPattern.Video)
            .Select(each => (Frames: each.Record.Frames(), Limit: LateAfter(each.Flow)))
            .ToList();
        var frames = videos.Sum(video => video.Frames.Sent);
        return new Figures(
            sample.Sent,
            Round(Throughput(plan, flows)?.MegabitsPerSecond),
            Round(sample.Mean?.Milliseconds),
            Round(sample.Percentile(99)?.Milliseconds),
            Fraction(sample.Lost, sample.Sent),
            Fraction(flows.Sum(each => CountLate(each.Record, LateAfter(each.Flow))), sample.Sent),
            Fraction(flows.Sum(each => each.Record.Reordered), sample.Sent),
            Fraction(overhead, bytes),
            videos.Count > 0 ? frames : null,
            Fraction(frames - videos.Sum(video => video.Frames.LostOrLaterThan(video.Limit)), frames));

        Duration LateAfter(ScenarioFlow flow) => flow.Deadline ?? plan.Scenario.LateAfter;
    }

    /// <summary>Each figure by itself, such as its average over the runs.</summary>
    public static Figures Combine(IReadOnlyList<Figures> runs, Func<IEnumerable<double?>, double?> combine)
    {
        return new(
            Of(run => run.Sent),
            Of(run => run.ThroughputMbps),
            Of(run => run.MeanMs),
            Of(run => run.P99Ms),
            Of(run => run.Loss),
            Of(run => run.Late),
            Of(run => run.Reordered),
            Of(run => run.Overhead),
            Of(run => run.Frames),
            Of(run => run.FramesOnTime));

        double? Of(Func<Figures, double?> figure) => Round(combine(runs.Select(figure)));
    }

    private static DataRate? Throughput(RunPlan plan, IReadOnlyList<(ScenarioFlow Flow, FlowRecord Record)> flows)
    {
        var from = Instant.Max(plan.CountFrom, RunPlan.TrafficStart + flows.Min(each => each.Flow.StartAfter));
        var to = flows.Max(each => plan.TrafficEndOf(each.Flow));
        return to > from ? new DataRate(flows.Sum(each => each.Record.BytesArrived(from, to)) / (to - from).Seconds) : null;
    }

    private static int CountLate(FlowRecord record, Duration after) => record.Counted.Count(packet => packet.Delay > after);

    private static double? Fraction(double? part, long whole) => whole == 0 ? null : Round(part / whole);

    // One packet in the largest run still shows.
    private static double? Round(double? value) => value is { } known ? Math.Round(known, 7) : null;
}
