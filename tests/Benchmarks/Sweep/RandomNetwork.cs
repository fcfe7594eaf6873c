using System.Numerics;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>Draws a scenario of parallel links and one flow. docs/benchmarks.md lists the distributions.</summary>
internal static class RandomNetwork
{
    private const double CountedPackets = 40_000;

    private static readonly int[][] SizeMixes = [[1400], [100, 1400], [60, 60, 200, 576, 1400, 1400], [200, 1400, 1400, 1400]];

    public static Scenario Draw(int seed)
    {
        // Neighbouring seeds give Random related streams.
        var random = new Random((int)BitOperations.Crc32C(0, (uint)seed));
        LinkSettings[] links = [.. Enumerable.Range(0, random.Next(2, 7)).Select(index => DrawLink(random, $"t{index}"))];
        var sizes = SizeMixes[random.Next(SizeMixes.Length)];
        var load = 0.05 + (0.85 * random.NextDouble());
        var flow = new ScenarioFlow("flow", TrafficPattern.Poisson, Rate: default) { PacketSizes = sizes }
            .WithLinkLoad(new DataRate(load * links.Sum(link => link.Forward.Rate.BytesPerSecond)));
        var packetsPerSecond = flow.Rate.BytesPerSecond / sizes.Average();
        return new Scenario(UnderlaySettings.Parallel(links), [.. links.Select(link => new ScenarioTunnel(link.Name))])
        {
            Sources = [new ScenarioSource("source", [.. Enumerable.Range(0, links.Length)], [flow])],
            Warmup = Duration.FromSeconds(5),
            Length = Duration.FromSeconds(Math.Clamp(CountedPackets / packetsPerSecond, 4, 60)),
        };
    }

    private static LinkSettings DrawLink(Random random, string name)
    {
        var rate = DataRate.FromMegabitsPerSecond(LogUniform(random, 1, 200));
        var delay = Duration.FromMilliseconds(LogUniform(random, 2, 300));
        var jitter = Duration.Min(delay / 2, Duration.FromMilliseconds(20)) * random.NextDouble();
        var loss = LogUniform(random, 0.0005, 0.02);
        return new LinkSettings(name, new LinkConditions(rate, delay)
        {
            Jitter = random.Next(2) == 0 ? jitter : Duration.Zero,
            Reorder = random.Next(3) == 0,
            Loss = random.Next(2) == 0 ? loss : 0,
        });
    }

    public static double LogUniform(Random random, double least, double most) =>
        least * Math.Pow(most / least, random.NextDouble());
}
