using System.Text.Json.Serialization;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Benchmarks.Bulk;

/// <summary>A reading and any target. The key names it in JSON. The value is null where there was nothing to measure.</summary>
internal sealed record Figure(string Key, [property: JsonIgnore] string Title, double? Value)
{
    [JsonIgnore]
    public string Format { get; init; } = "0.0";

    public double? AtLeast { get; init; }

    public double? AtMost { get; init; }

    public bool? Met => Value is null || (AtLeast ?? AtMost) is null ? null : !(Value < AtLeast || Value > AtMost);

    /// <summary>A stream's rate, and how much of it had to be sent again.</summary>
    public static Figure[] Of(string key, string title, Transfer transfer, double? atLeast = null) =>
    [
        new($"{key}_mbit_per_second", $"{title}, Mbit/s", transfer.Megabits) { AtLeast = atLeast },
        new($"{key}_retransmitted_percent", "retransmitted, %", transfer.RetransmittedPercent) { Format = "0.00" },
    ];

    public static Figure Median(string key, string title, DelaySample sample) =>
        new($"{key}_median_ms", $"{title}: median, ms", sample.Percentile(50)?.Milliseconds);

    public static Figure Tail(string key, string title, DelaySample sample) =>
        new($"{key}_p99_ms", $"{title}: 99th percentile, ms", sample.Percentile(99)?.Milliseconds);

    /// <summary>Nothing unless the flow is video.</summary>
    public static Figure[] Frames(Outcome flow) => flow.Frames is { Sent: var sent }
        ? [new("frames_on_time_percent", $"frames on time of {sent}, %", flow.PercentFramesOnTime) { Format = "0.00" }]
        : [];

    public static Figure Lost(string key, string title, DelaySample sample) =>
        new($"{key}_lost_packets", $"{title}: lost of {sample.Sent}", sample.Lost) { Format = "0" };
}
