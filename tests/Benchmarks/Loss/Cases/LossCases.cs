using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Benchmarks.Bulk.Trials;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Benchmarks.Loss.Cases;

/// <summary>One or more runs, and the figures and targets that come of them.</summary>
internal sealed record LossCase(string Name, Func<LossRunner, Task<Figure[]>> RunAsync);

/// <summary>The named cases and their targets. A target for a stream's rate holds for Cubic, unless it names BBR.</summary>
internal static class LossCases
{
    public static Duration Warmup { get; } = Duration.FromSeconds(4);

    /// <summary>Those that replay recordings of real links.</summary>
    public static IReadOnlyList<string> Recorded { get; } = ["dish", "split-dish"];

    public static IReadOnlyList<LossCase> All { get; } =
    [
        new("lossy", runner => StreamAsync(runner, "lossy", cubic: 82, bbr: 80)),
        new("slight", runner => StreamAsync(runner, "slight", cubic: 68)),
        new("dish", runner => DishAsync(runner, cubic: 55)),
        new("quic-lossy", runner => DownloadAsync(runner, RealLinks.Load("lossy"), cubic: 20)),
        new("quic-uneven", runner => DownloadAsync(runner, WithoutLoss(RealLinks.Load("slight")), cubic: 41)),
        new("policed-udp", runner => DatagramsAsync(runner, "policed", lostPercent: 1)),
        new("policed-tcp", runner => StreamAsync(runner, "policed-tcp", cubic: 33)),
        new("shallow-video", runner => DatagramsAsync(runner, "shallow", lostPercent: 0.5)),
        new("shallow-tcp", runner => StreamAsync(runner, "shallow-tcp", cubic: 48)),
        new("throttled-port", ThrottledPortAsync),
        new("flapping", FlappingAsync),
        new("longer-route", LongerRouteAsync),
        new("one-ping-a-second", PingAsync),
        Fairness("fair-cubic-deep"),
        Fairness("fair-cubic-shallow"),
        Fairness("fair-bbr-deep"),
        Fairness("fair-bbr-shallow"),
        Split("long", runner => StreamAsync(runner, "long", cubic: 42, bbr: 42)),
        Split("bbr", FirstSecondsAsync),
        Split("page", runner => PagesAsync(runner, length: 3_000_000, milliseconds: 650)),
        Split("small-page", runner => PagesAsync(runner, length: 50_000, milliseconds: 100)),
        Split("lossy", runner => StreamAsync(runner, "lossy", cubic: 88, bbr: 88)),
        Split("dish", runner => DishAsync(runner, cubic: 60)),
    ];

    /// <summary>Each stands for the cases whose names begin with it.</summary>
    public static IReadOnlyList<string> Groups { get; } = ["quic", "policed", "shallow", "fair", "split"];

    private static LossCase Split(string name, Func<LossRunner, Task<Figure[]>> runAsync) => new($"split-{name}", runner =>
    {
        runner.IsSplit = true;
        return runAsync(runner);
    });

    private static Task<Figure[]> FirstSecondsAsync(LossRunner runner)
    {
        runner.IsAsWritten = true;
        return StreamAsync(runner, "thin-and-far", cubic: 54, bbr: 54);
    }

    private static async Task<Figure[]> PagesAsync(LossRunner runner, int length, double milliseconds)
    {
        var times = await runner.FetchPagesAsync(WithoutLoss(RealLinks.Load("slight")), length);
        var sorted = times.Select(time => (double?)time.Milliseconds).Order().ToList();
        return
        [
            new("page_median_ms", $"median of {times.Count}, ms", sorted.ElementAtOrDefault(times.Count / 2))
            {
                AtMost = milliseconds,
            },
            new("page_slowest_ms", "slowest, ms", sorted.LastOrDefault()),
        ];
    }

    private static async Task<Figure[]> StreamAsync(LossRunner runner, string scenario, double cubic, double? bbr = null) =>
        Figure.Of("tcp", "TCP", (await runner.RunAsync(RealLinks.Load(scenario))).Streams.Single(), runner.IsBbr ? bbr : cubic);

    private static async Task<Figure[]> DishAsync(LossRunner runner, double cubic)
    {
        var result = await runner.RunAsync(
            RealLinks.Traces is null ? throw new IOException(RealLinks.LackOfTraces) : RealLinks.Load("dish"));
        var call = result.Datagrams!.Counted;
        return
        [
            .. Figure.Of("tcp", "TCP", result.Streams.Single(), runner.IsBbr ? null : cubic),
            Figure.Median("call", "call", call),
            Figure.Tail("call", "call", call) with { AtMost = 45 },
            Lost("call", "call", call),
        ];
    }

    private static async Task<Figure[]> DownloadAsync(LossRunner runner, Scenario scenario, double cubic) =>
    [
        new("quic_mbit_per_second", $"QUIC, {runner.DownloadMegabytes} MB, Mbit/s", await runner.DownloadAsync(scenario))
        {
            AtLeast = runner.IsBbr ? null : cubic,
        },
    ];

    private static async Task<Figure[]> DatagramsAsync(LossRunner runner, string scenario, double lostPercent)
    {
        var flow = (await runner.RunAsync(RealLinks.Load(scenario))).Datagrams!;
        var sample = flow.Counted;
        return
        [
            Lost("udp", "UDP", sample) with { AtMost = lostPercent },
            Figure.Median("udp", "UDP", sample),
            Figure.Tail("udp", "UDP", sample),
            .. Figure.Frames(flow),
        ];
    }

    /// <summary>Counting begins when the flow must be whole again.</summary>
    private static async Task<Figure[]> ThrottledPortAsync(LossRunner runner)
    {
        const int AllowedSeconds = 30;
        var scenario = RealLinks.Load("throttled-port");
        var step = scenario.Underlay.Timeline.Single().At;
        var warmup = step + Duration.FromSeconds(AllowedSeconds) - Scenario.TrafficStart;
        var flow = (await runner.RunAsync(scenario with { Warmup = warmup })).Datagrams!;

        var seconds = (int)Math.Round((flow.Plan.TrafficEnd - After(0)).Seconds);
        var whole = Enumerable.Range(1, seconds).LastOrDefault(second => flow.Between(After(second - 1), After(second)).Lost > 0);
        return
        [
            Lost("udp", $"UDP after {AllowedSeconds} s", flow.Counted) with { AtMost = 0.1 },
            new("whole_again_seconds", "whole again after, s", whole < seconds ? whole : null) { Format = "0" },
        ];

        Instant After(int second) => Instant.Zero + step + Duration.FromSeconds(second);
    }

    private static async Task<Figure[]> FlappingAsync(LossRunner runner)
    {
        var result = await runner.RunAsync(RealLinks.Load("flapping"));
        var call = result.Datagrams!.Counted;
        return
        [
            Lost("call", "call", call) with { AtMost = 0.5 },
            Figure.Tail("call", "call", call),
            new("tcp_mbit_per_second", "both uploads, Mbit/s", result.Streams.Sum(stream => stream.Megabits)),
        ];
    }

    private static async Task<Figure[]> LongerRouteAsync(LossRunner runner)
    {
        var result = await runner.RunAsync(RealLinks.Load("longer-route"));
        var call = result.Datagrams!.Counted;
        return
        [
            Figure.Tail("call", "call after 3 s", call) with { AtMost = 90 },
            Lost("call", "call after 3 s", call),
            .. Figure.Of("tcp", "TCP", result.Streams.Single()),
        ];
    }

    private static async Task<Figure[]> PingAsync(LossRunner runner)
    {
        var scenario = RealLinks.Load("one-ping-a-second");
        var ping = Probes.Ping with { Rate = new DataRate(Probes.Ping.PacketSizes.Single()) };
        var result = await runner.RunAsync(
            scenario with { Warmup = Warmup, Sources = [scenario.Sources[0] with { Flows = [ping] }] }, isEchoed: true);
        return
        [
            new("link_bytes_per_second", "on both links, bytes/s", result.LinkBytesPerSecond) { Format = "0", AtMost = 500 },
            Figure.Median("ping", "round trip", result.Datagrams!.Counted),
            Figure.Lost("ping", "pings", result.Datagrams.Counted) with { AtMost = 0 },
        ];
    }

    /// <summary>Shares are of the link's rate, since two starved streams could also divide their sum evenly.</summary>
    private static LossCase Fairness(string name) => new(name, async runner =>
    {
        var scenario = RealLinks.Load(name);
        var streams = (await runner.RunAsync(scenario)).Streams;
        return [.. Side("overlay", streams[0]), .. Side("foreign", streams[1])];

        Figure[] Side(string side, Transfer stream) =>
        [
            new($"{side}_mbit_per_second", $"{side}, Mbit/s", stream.Megabits),
            new($"{side}_share_percent", "of the link, %", 100 * stream.Megabits / scenario.NominalRate(0).MegabitsPerSecond)
            {
                AtLeast = 30,
            },
        ];
    });

    private static Figure Lost(string key, string title, DelaySample sample) =>
        new($"{key}_lost_percent", $"{title}: lost of {sample.Sent}, %", 100 * sample.Loss) { Format = "0.00" };

    private static Scenario WithoutLoss(Scenario scenario)
    {
        var links = scenario.Underlay.Links.Select(link =>
            link with { Forward = link.Forward with { Loss = 0 }, Reverse = link.Reverse with { Loss = 0 } });
        return scenario with { Underlay = scenario.Underlay with { Links = [.. links] } };
    }
}
