using OverlayRouter.Benchmarks.Trials;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>A figure of a flow. The key names it in JSON. It reads null where the run holds nothing to measure.</summary>
internal sealed record FlowMetric(string Key, string Title, string Format, Func<Outcome, double?> Read)
{
    /// <summary>Packets that were sent just before a blackout may be in the link when it begins.</summary>
    private static readonly Duration BeforeBlackout = Duration.FromSeconds(1);

    public static FlowMetric Mean { get; } = new("mean_ms", "mean, ms", "0.0", flow => flow.Counted.Mean?.Milliseconds);

    public static FlowMetric Tail { get; } =
        new("p99_ms", "99th percentile, ms", "0.0", flow => flow.Counted.Percentile(99)?.Milliseconds);

    public static FlowMetric Lost { get; } = new("lost_percent", "lost, %", "0.00", flow => 100 * flow.Counted.Loss);

    public static FlowMetric Late { get; } =
        new("late_percent", "lost or late, %", "0.000", flow => flow.PercentLate(flow.Counted));

    public static FlowMetric Frames { get; } =
        new("frames_on_time_percent", "frames on time, %", "0.00", flow => flow.PercentFramesOnTime);

    public static FlowMetric LateWhileSlow { get; } = new("worst_step_late_percent", "  in the worst step, %", "0.00", flow =>
        flow.Spells((initial, current) => current.Rate.BytesPerSecond < initial.Rate.BytesPerSecond)
            .Max(spell => (double?)flow.PercentLate(flow.Between(spell.From, spell.To))));

    public static FlowMetric LostToBlackout { get; } = new("worst_blackout_lost_ms", "lost to worst blackout, ms", "0", flow =>
        flow.Spells((_, current) => current.Blackout)
            .Select(spell => spell with { From = Instant.Max(spell.From - BeforeBlackout, flow.Plan.CountFrom) })
            .Max(spell => (double?)flow.Between(spell.From, spell.To).Loss * (spell.To - spell.From).Milliseconds));

    /// <summary>A run that is too short to hold a blackout proves nothing by missing none.</summary>
    public static FlowMetric MissedAcrossBlackouts { get; } = new("late_packets", "lost or late, packets", "0", flow =>
        flow.Spells((_, current) => current.Blackout).Any() ? flow.Misses(flow.Counted) : null);

    public static FlowMetric Doubled { get; } = new("doubled_packets", "delivered twice, packets", "0", flow => flow.Doubled);

    public static FlowMetric Extra { get; } = new("extra_bytes_percent", "extra bytes, %", "0.00", flow => 100 * flow.ExtraShare);

    public static IReadOnlyList<FlowMetric> Usual { get; } = [Mean, Tail, Lost, Late, Frames];
}
