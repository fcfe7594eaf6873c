using System.Text.Json.Nodes;
using OverlayRouter.Benchmarks.Bulk;
using OverlayRouter.Benchmarks.Trials;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>What the streams, the datagrams and both nodes did in each second of a run, warm-up included.</summary>
internal sealed class SecondLog(Topology topology, string binary)
{
    private static readonly Duration Second = Duration.FromSeconds(1);

    private readonly List<(string Name, Func<Task<StreamReading?>> ReadAsync)> _streams = [];
    private readonly List<Moment> _moments = [];

    private IpSite[] Sites => [topology.Branch, topology.Hub];

    public void Follow(string name, Func<Task<StreamReading?>> readAsync) => _streams.Add((name, readAsync));

    public async Task RunAsync(Task until)
    {
        for (var due = RunPlan.TrafficStart; due < topology.Plan.TrafficEnd; due += Second)
        {
            if (await Task.WhenAny(until, topology.Clock.WaitUntilAsync(due)) == until)
            {
                return;
            }

            var at = topology.Clock.Now;
            var streams = Task.WhenAll(_streams.Select(stream => stream.ReadAsync()));
            var nodes = await Task.WhenAll(Sites.Select(StatusAsync));
            _moments.Add(new Moment(at, await streams, nodes));
        }
    }

    /// <summary>Times are those of the scenario's timeline.</summary>
    public string ToText(Outcome? datagrams) => string.Concat(
        from span in _moments.Zip(_moments.Skip(1))
        from line in Describe(span.First, span.Second, datagrams)
        select $"{(span.Second.At - Instant.Zero).Seconds,5:0.0} s  {line}\n");

    private IEnumerable<string> Describe(Moment before, Moment after, Outcome? datagrams)
    {
        var seconds = (after.At - before.At).Seconds;
        foreach (var (stream, old, reading) in _streams.Zip(before.Streams, after.Streams))
        {
            if (reading is not null)
            {
                var rate = new DataRate((reading.DeliveredBytes - (old?.DeliveredBytes ?? 0)) / seconds).MegabitsPerSecond;
                var retransmitted = reading.RetransmittedPackets - (old?.RetransmittedPackets ?? 0);
                yield return $"{stream.Name,-14} {rate:0.0} Mbit/s, {retransmitted} retransmitted, "
                    + $"window {reading.WindowBytes / 1000} kB, round trip {reading.RoundTripMs:0.0} ms";
            }
        }

        if (datagrams?.Between(before.At, after.At) is { Sent: > 0 } sample)
        {
            yield return $"{"datagrams",-14} {sample.Lost} lost of {sample.Sent}, "
                + $"median {sample.Percentile(50)?.Milliseconds:0.0} ms, most {sample.Percentile(100)?.Milliseconds:0.0} ms";
        }

        foreach (var (site, old, status) in Sites.Zip(before.Nodes, after.Nodes))
        {
            foreach (var line in StatusChange.Describe(site.File.Name, old, status, seconds))
            {
                yield return line;
            }
        }
    }

    private async Task<JsonNode> StatusAsync(IpSite site)
    {
        var folder = topology.Bed.Folder;
        var file = Path.Combine(folder, $"{site.File.Name}.yaml");
        using var status = new ChildProcess(["env", $"RUNTIME_DIRECTORY={folder}", binary, "status", "--json", "-c", file]);
        await status.WaitForExitAsync();
        return status.Output.Count > 0
            ? JsonNode.Parse(string.Concat(status.Output))!
            : throw new IOException($"No answer: {status}");
    }

    private sealed record Moment(Instant At, StreamReading?[] Streams, JsonNode[] Nodes);
}
