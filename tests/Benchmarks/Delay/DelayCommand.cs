using System.CommandLine;
using System.Net;
using OverlayRouter.Lab.Commands;
using OverlayRouter.Lab.Emulation;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;
using OverlayRouter.Lab.Underlay;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>Sends through a forward of two daemons across emulated links, and sets what they report beside the truth.</summary>
internal sealed class DelayCommand : Command
{
    private static readonly (double Megabits, double Milliseconds)[] Uneven = [(10, 10), (20, 30), (50, 60)];

    private static readonly (string Name, double Megabits, double Target)[] Loads =
        [("light", 4, 20), ("spill", 15, 22), ("spill-slack", 15, 100)];

    private readonly Option<int> _seconds = new("--seconds") { DefaultValueFactory = _ => 30 };

    public DelayCommand()
        : base("delay", "One-way delay through a forward, across emulated links")
    {
        Add(_seconds);
        SetAction(async (parsed, stop) =>
        {
            Wait.Cancellation = stop;
            var table = Output.Table("scenario", "mean", "99th", "lost", "damaged", "doubled", "tunnels: reported / true");
            foreach (var (name, megabits, target) in Loads)
            {
                Console.Error.WriteLine(name);
                table.AddRow([name, .. await MeasureAsync(megabits, target, Duration.FromSeconds(parsed.GetValue(_seconds)))]);
            }

            Output.ConsoleFor(Console.Out).Write(table);
        });
    }

    private static async Task<string[]> MeasureAsync(double megabits, double target, Duration length)
    {
        using var bed = new Testbed();
        using var receiver = new TrafficReceiver();
        var pair = new Pair(receiver.Endpoint) { DelayTarget = Duration.FromMilliseconds(target) };
        var links = Uneven.Select((link, index) => new LinkSettings(
            $"t{index}", new(DataRate.FromMegabitsPerSecond(link.Megabits), Duration.FromMilliseconds(link.Milliseconds))));
        using var emulator = UnderlayEmulator.Start(new Scenario(
            UnderlaySettings.Parallel([.. links]),
            [.. links.Select(link => new ScenarioTunnel(link.Name, new IPEndPoint(IPAddress.Loopback, 0), pair.Listen))]));
        pair.Tunnels = [.. emulator.ListenEndpoints.Select(endpoint => $"remote: '{endpoint}'")];
        var (branch, _) = await bed.StartAsync(pair);

        var schedule = new TrafficSchedule(TrafficPattern.Poisson, DataRate.FromMegabitsPerSecond(megabits), 1200);
        var sending = TrafficSender.SendAsync(pair.Forward, schedule, Clock.Now, length, Wait.Cancellation);
        var reported = new List<double[]>();
        while (await Task.WhenAny(sending, Task.Delay(1000)) != sending)
        {
            reported.Add([.. (await branch.ScrapeAsync()).All("overlay_tunnel_delay_seconds")]);
        }

        var log = await receiver.FinishAsync(await sending, Duration.FromSeconds(2));
        var delays = log.Sample(0, await sending);
        var truths = (await emulator.StopAsync()).Links.Where(link => link.Direction == Direction.Forward);
        var tunnels = truths.Select((truth, i) => $"{reported.Average(row => row[i]) * 1e3:0.0} / {truth.MeanDelaySeconds * 1e3:0.0}");
        return
        [
            $"{delays.Mean?.Milliseconds:0.0}",
            $"{delays.Percentile(99)?.Milliseconds:0.0}",
            $"{delays.Lost} of {delays.Sent}",
            $"{log.Totals.Damaged}",
            $"{log.Totals.Doubled}",
            string.Join(", ", tunnels),
        ];
    }
}
