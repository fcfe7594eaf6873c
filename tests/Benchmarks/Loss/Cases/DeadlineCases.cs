using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Benchmarks.Loss.Cases;

/// <summary>The cases of <c>examples/scenarios/deadlines</c> and their targets.</summary>
internal static class DeadlineCases
{
    public static IReadOnlyList<LossCase> Recorded { get; } = [Missed("lte-3-deadline", 0.1), new("dish-call", DishAsync)];

    public static IReadOnlyList<LossCase> All { get; } =
    [
        Missed("game", 0.3),
        Missed("far-video", 0.05),
        Missed("far-video-lean", 0.3),
        Missed("bursts", 0.2),
        Missed("sparse", 1),
        .. Recorded,
        new("ffmpeg", FfmpegAsync),
        new("cost", CostAsync),
    ];

    private static LossCase Missed(string name, double percent) =>
        new(name, async runner => Figures((await runner.RunAsync(RealLinks.Load(name))).Datagrams!, percent));

    private static Figure[] Figures(Outcome flow, double? mostPercentMissed) =>
    [
        new("late_percent", $"lost or late of {flow.Counted.Sent}, %", flow.PercentLate(flow.Counted))
        {
            Format = "0.000",
            AtMost = mostPercentMissed,
        },
        new("lost_percent", "lost, %", 100 * flow.Counted.Loss) { Format = "0.000" },
        .. Figure.Frames(flow),
        Figure.Median("udp", "delay", flow.Counted),
        new("extra_bytes_percent", "extra bytes, %", 100 * flow.ExtraShare),
        new("doubled_packets", "delivered twice", flow.Doubled) { Format = "0", AtMost = 0 },
    ];

    private static async Task<Figure[]> DishAsync(LossRunner runner)
    {
        var scenario = RealLinks.Load("dish-call");
        var call = (await runner.RunAsync(scenario)).Datagrams!;
        var plain = (await runner.RunAsync(With(scenario, flow => flow with { Deadline = null }))).Datagrams!;
        var added = call.Counted.Percentile(50) - plain.Counted.Percentile(50);
        return
        [
            .. Figures(call, 0.02),
            Figure.Median("plain", "no deadline", plain.Counted),
            new("plain_late_percent", "no deadline: lost or late, %", plain.PercentLate(plain.Counted)) { Format = "0.000" },
            new("added_median_ms", "the deadline adds, ms", added?.Milliseconds) { Format = "0.00", AtMost = 1 },
        ];
    }

    private static async Task<Figure[]> FfmpegAsync(LossRunner runner)
    {
        var (overlay, bare) = await runner.StreamVideoAsync(RealLinks.Load("far-video"));
        return [.. Side("overlay", overlay, mostDamaged: 1), .. Side("bare", bare, mostDamaged: null)];

        static Figure[] Side(string side, VideoDamage video, double? mostDamaged) =>
        [
            new($"{side}_damaged_frames", $"{side}: damaged of {video.Frames}", video.Damaged)
            {
                Format = "0",
                AtMost = mostDamaged,
            },
            new($"{side}_wrong_pictures", "wrong once decoded", video.WrongPictures) { Format = "0" },
            new($"{side}_damaged_in_warmup", "damaged in the warm-up", video.DamagedInWarmup) { Format = "0" },
        ];
    }

    private static async Task<Figure[]> CostAsync(LossRunner runner)
    {
        var scenario = RealLinks.Load("fast");
        var coded = await runner.RunAsync(scenario);
        var plain = await runner.RunAsync(With(scenario, flow => flow with { Redundancy = 0 }));
        return
        [
            .. Figures(coded.Datagrams!, mostPercentMissed: null),
            .. End("sender", coded.Cpu.Sender, plain.Cpu.Sender),
            .. End("receiver", coded.Cpu.Receiver, plain.Cpu.Receiver),
        ];

        static Figure[] End(string end, double coded, double plain) =>
        [
            new($"{end}_plain_cpu_percent", $"{end} at 0%, % of a core", plain),
            new($"{end}_coding_cpu_percent", "coding adds", coded - plain) { AtMost = 10 },
        ];
    }

    private static Scenario With(Scenario scenario, Func<ScenarioFlow, ScenarioFlow> change) =>
        scenario with { Sources = [scenario.Sources[0] with { Flows = [.. scenario.Sources[0].Flows.Select(change)] }] };
}
