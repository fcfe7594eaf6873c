using System.CommandLine;
using System.Text.Json;
using OverlayRouter.Benchmarks.Trials.Links;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Lab.Baselines;
using OverlayRouter.Lab.Reports;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Traffic.Tcp;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Tcp;

/// <summary>Checks the simulator's TCP against the kernel's: one stream of each over the same bare link.</summary>
internal sealed class TcpCommand : BenchmarkCommand
{
    private const int WarmupSeconds = 4;
    private const int SimulatedSeeds = 20;
    private const int Mtu = 1400;
    private const string Stalling = "stalls";

    /// <summary>Every 2 s, packets are held for longer than a timeout, and none is lost.</summary>
    private const string Stalls =
        "{at: 1s, every: 2s, link: line, direction: forward, delay: 400ms}, {at: 1.01s, every: 2s, link: line, delay: 20ms}";

    private static readonly Dictionary<string, string> Links = new()
    {
        ["clean"] = "rate: 50Mbit/s, delay: 15ms",
        ["lossy"] = "rate: 50Mbit/s, delay: 15ms, buffer: 100ms, loss: 1%",
        ["slight"] = "rate: 20Mbit/s, delay: 30ms, loss: 0.1%",
        ["runs"] = "rate: 30Mbit/s, delay: 20ms, burst_loss: 2%, burst_length: 4",
        ["policed"] = "rate: 1Gbit/s, delay: 8ms, policer_rate: 20Mbit/s, policer_burst: 60kB",
        ["shallow"] = "rate: 30Mbit/s, delay: 20ms, buffer: 4ms",
        ["grants"] = "rate: 30Mbit/s, delay: 20ms, buffer: 20ms, grant_interval: 8ms",
        ["reordering"] = "rate: 20Mbit/s, delay: 20ms, buffer: 50ms, jitter: 8ms, reorder: true",
        [Stalling] = "rate: 30Mbit/s, delay: 20ms, buffer: 20ms",
        ["long"] = "rate: 150Mbit/s, delay: 150ms",
    };

    private readonly Option<string[]> _only = Names("--only", [.. Links.Keys]);
    private readonly Option<string[]> _congestion = Names("--congestion", ["cubic", "bbr"]);
    private readonly Option<int> _seconds = Count("--seconds", "Counted, after the first 4", usual: 16, most: 300);
    private readonly Option<int> _rounds = Count("--rounds", "How many of the kernel's streams to average", usual: 1, most: 100);

    public TcpCommand()
        : base("tcp", "The simulator's TCP against the kernel's, on bare links. Needs root") =>
        Array.ForEach<Option>([_only, _congestion, _seconds, _rounds], Add);

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        if (parsed.GetRequiredValue(_congestion).FirstOrDefault(name => !Kernel.HasCongestionControl(name)) is { } lacking)
        {
            throw new IOException($"This kernel has no {lacking} congestion control: it needs the module tcp_{lacking}.");
        }

        var table = Output.Table("link", "control", "kernel, Mbit/s", "simulated", "its range", "ratio");
        foreach (var link in parsed.GetRequiredValue(_only))
        {
            foreach (var congestion in parsed.GetRequiredValue(_congestion))
            {
                Console.Error.WriteLine($"{link}, {congestion}");
                var scenario = ScenarioOf(link, congestion, parsed.GetValue(_seconds));
                var kernel = 0.0;
                for (var seed = 1; seed <= parsed.GetValue(_rounds); seed++)
                {
                    kernel += await MeasureKernelAsync(new RunPlan(scenario, seed), congestion) / parsed.GetValue(_rounds);
                }

                var own = Enumerable.Range(1, SimulatedSeeds).Select(seed => Simulate(new RunPlan(scenario, seed))).ToList();
                table.AddRow(
                    link, congestion, $"{kernel:0.0}", $"{own.Average():0.0}", $"{own.Min():0.0} to {own.Max():0.0}",
                    $"{own.Average() / kernel:0.00}");
            }
        }

        Output.ConsoleFor(Console.Out).Write(table);
        return 0;
    }

    private static Scenario ScenarioOf(string link, string congestion, int seconds)
    {
        var text = $$"""
            warmup: {{WarmupSeconds}}s
            duration: {{seconds}}s
            links: [{name: line, {{Links[link]}}}]
            timeline: [{{(link == Stalling ? Stalls : "")}}]
            tunnels: [{name: line, path: line}]
            sources:
              - {name: host, flows: [{name: upload, traffic: tcp, congestion_control: {{congestion}}, packet_size: {{Mtu}}B}]}
            """;
        var loaded = YamlFile.Parse(text, "link", root => ScenarioFile.Read(root, needsAddresses: false));
        return loaded.Value ?? throw new IOException(string.Join('\n', loaded.Errors));
    }

    /// <summary>Of payload, as iperf3 counts. A segment's headers are as long as a bare acknowledgement.</summary>
    private static double Simulate(RunPlan plan)
    {
        Wait.Cancellation.ThrowIfCancellationRequested();
        var run = new SingleLinks([0]).Start(plan);
        run.RunUntil(plan.TrafficEnd);
        var payloadBytes = run.Flows[0].BytesArrived(plan.CountFrom, plan.TrafficEnd) / Mtu * (Mtu - TcpAck.Bytes);
        return new DataRate(payloadBytes / plan.Scenario.Length.Seconds).MegabitsPerSecond;
    }

    private static async Task<double> MeasureKernelAsync(RunPlan plan, string congestion)
    {
        using var bed = new Testbed();
        var (branch, hub) = (bed.AddNamespace("branch"), bed.AddNamespace("hub"));
        await BareWire.LayAsync(bed, plan.Underlay, Mtu, branch, hub);
        await bed.Spawn(hub, "iperf3 --server --interval 0 --forceflush".Split(' ')).WaitForLineAsync("Server listening");

        var result = Path.Combine(bed.Folder, "iperf3.json");
        var options = $"--congestion {congestion} --omit {WarmupSeconds} --time {plan.Scenario.Length.Seconds:0} --interval 0";
        var client = bed.Spawn(
            branch, [.. $"iperf3 --client {BareWire.HubAddress} {options} --json --logfile".Split(' '), result]);
        await Task.Delay((plan.Scenario.Warmup + plan.Scenario.Length).ToTimeSpan(), Wait.Cancellation);
        await client.WaitForExitAsync();

        using var json = JsonDocument.Parse(await File.ReadAllTextAsync(result));
        return json.RootElement.TryGetProperty("error", out var error)
            ? throw new IOException($"iperf3 failed: {error}")
            : json.RootElement.GetProperty("end").GetProperty("sum_received").GetProperty("bits_per_second").GetDouble() / 1e6;
    }
}
