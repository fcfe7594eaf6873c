using System.Numerics;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Scenarios;
using static System.FormattableString;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>
/// One to four random links that lose, police or hardly queue, under one Cubic stream. It is drawn as the text of a scenario, so
/// that a file of it holds exactly what was run. docs/lab.md lists the distributions.
/// </summary>
internal sealed record ImperfectNetwork(int Seed, IReadOnlyList<ImperfectNetwork.Link> Links)
{
    private const int LeastBufferBytes = 6000;

    public double SumMegabits => Links.Sum(link => link.Megabits);

    public static ImperfectNetwork Draw(int seed)
    {
        // Neighbouring seeds give Random related streams.
        var random = new Random((int)BitOperations.Crc32C(0, (uint)seed));
        return new(seed, [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => DrawLink(random))]);
    }

    public string ToYaml(int seconds)
    {
        var links = Links.Select((link, index) => $"  - {{name: t{index}, {link.Keys}}}");
        var tunnels = Links.Select((_, index) =>
            $"  - {{name: t{index}, path: t{index}, listen: \"127.0.0.1:{7501 + index}\", target: \"127.0.0.1:7400\"}}");
        return $$"""
            seed: {{Seed}}
            warmup: 4s
            duration: {{seconds}}s
            links:
            {{string.Join('\n', links)}}
            tunnels:
            {{string.Join('\n', tunnels)}}
            sources: [{name: branch, flows: [{name: upload, traffic: tcp}]}]

            """;
    }

    public Scenario ToScenario(int seconds)
    {
        var loaded = YamlFile.Parse(ToYaml(seconds), $"network {Seed}", root => ScenarioFile.Read(root, needsAddresses: true));
        return loaded.Value ?? throw new InvalidOperationException(string.Join('\n', loaded.Errors));
    }

    public override string ToString() => string.Join(" | ", Links.Select(link => link.Description));

    private static Link DrawLink(Random random)
    {
        var (megabits, delayMs) = (Whole(random, 4, 50), Whole(random, 5, 60));
        var (grantMs, percent, run) = (Whole(random, 2, 10), Math.Round(3 * random.NextDouble(), 2), random.Next(2, 9));
        var hasGrants = random.Next(4) == 0;
        var link = new Link(megabits, $"delay: {delayMs}ms", $"{megabits}/{delayMs}");
        link = random.Next(4) switch
        {
            0 => Policed(link, kilobytes: Whole(random, 15, 250)),
            1 => Queued(link, milliseconds: Math.Max(Whole(random, 3, 20), hasGrants ? 2 * grantMs : 0)),
            _ => Queued(link, milliseconds: Whole(random, 50, 500)),
        };
        link = random.Next(3) switch
        {
            0 => link,
            1 => link.With($"loss: {percent}%", $"{percent}% loss"),
            _ => link.With($"burst_loss: {percent}%, burst_length: {run}", $"{percent}% loss in runs of {run}"),
        };
        return hasGrants ? link.With($"grant_interval: {grantMs}ms", $"grants {grantMs} ms") : link;
    }

    private static Link Policed(Link link, int kilobytes) => link.With(
        $"rate: {10 * link.Megabits}Mbit/s, policer_rate: {link.Megabits}Mbit/s, policer_burst: {kilobytes}kB",
        $"policed {kilobytes} kB");

    private static Link Queued(Link link, int milliseconds)
    {
        var buffer = Math.Max(milliseconds, (int)Math.Ceiling(LeastBufferBytes / (link.Megabits * 125.0)));
        return link.With($"rate: {link.Megabits}Mbit/s, buffer: {buffer}ms", $"buffer {buffer} ms");
    }

    private static int Whole(Random random, double least, double most) =>
        (int)Math.Round(RandomNetwork.LogUniform(random, least, most));

    /// <param name="Megabits">What it can carry: its rate, or its policer's.</param>
    /// <param name="Keys">For a scenario file.</param>
    /// <param name="Description">For people.</param>
    internal sealed record Link(int Megabits, string Keys, string Description)
    {
        public Link With(FormattableString keys, FormattableString words) =>
            this with { Keys = $"{Keys}, {Invariant(keys)}", Description = $"{Description}, {Invariant(words)}" };
    }
}
