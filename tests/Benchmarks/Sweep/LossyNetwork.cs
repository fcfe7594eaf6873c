using System.Numerics;
using static System.FormattableString;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>
/// One to three random links that lose packets, under one flow with a deadline. It is drawn as the text of a scenario, in keys
/// that every version knows. docs/benchmarks.md lists the distributions.
/// </summary>
internal sealed record LossyNetwork(int Seed, IReadOnlyList<string> Links, string Flow)
{
    public static LossyNetwork Draw(int seed)
    {
        // Neighbouring seeds give Random related streams.
        var random = new Random((int)BitOperations.Crc32C(0, (uint)seed));
        var delays = Enumerable.Range(0, random.Next(1, 4)).Select(_ => Whole(random, 5, 100)).ToList();
        var links = delays.Select(delay => DrawLink(random, delay)).ToList();
        var traffic = random.Next(3) switch
        {
            0 => "traffic: constant, rate: 80kbit/s, packet_size: 200B",
            1 => "traffic: poisson, rate: 100kbit/s, packet_size: [60B, 100B, 100B, 500B]",
            _ => $"traffic: video, rate: {Whole(random, 500, 4000)}kbit/s",
        };
        var (deadline, redundancy) = (delays.Min() + Whole(random, 15, 400), Whole(random, 5, 100));
        var target = (delays.Min() + deadline) / 2;
        return new(seed, links, $"{traffic}, delay_target: {target}ms, deadline: {deadline}ms, redundancy: {redundancy}%");
    }

    public string ToYaml(int seconds)
    {
        var tunnels = Links.Select((_, index) =>
            $"  - {{name: t{index}, path: t{index}, listen: \"127.0.0.1:{7501 + index}\", target: \"127.0.0.1:7400\"}}");
        return $$"""
            warmup: 4s
            duration: {{seconds}}s
            links:
            {{string.Join('\n', Links.Select((link, index) => $"  - {{name: t{index}, {link}}}"))}}
            tunnels:
            {{string.Join('\n', tunnels)}}
            sources: [{name: branch, flows: [{name: live, {{Flow}}}]}]

            """;
    }

    private static string DrawLink(Random random, int delayMs)
    {
        var (megabits, percent) = (Whole(random, 5, 50), RandomNetwork.LogUniform(random, 0.2, 15));
        var jitter = random.Next(3) == 0 ? $", jitter: {Whole(random, 1, 10)}ms" : "";
        var loss = random.Next(2) == 0
            ? Invariant($"loss: {percent:0.0}%")
            : Invariant($"burst_loss: {percent:0.0}%, burst_length: {random.Next(2, 9)}");
        return $"rate: {megabits}Mbit/s, delay: {delayMs}ms{jitter}, {loss}";
    }

    private static int Whole(Random random, double least, double most) =>
        (int)Math.Round(RandomNetwork.LogUniform(random, least, most));
}
