using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Rig.Field;

namespace OverlayRouter.Benchmarks.Hub;

/// <summary>Pings a live peer from a node whose other peers are absent: from its start, and then through reloads.</summary>
internal sealed partial class AbsentCommand : BenchmarkCommand
{
    private const int PingsPerSecond = 500;
    private const double LongWaitMilliseconds = 20;

    private readonly Option<int> _peers = Count("--peers", "With the live one", usual: Limits.Peers, most: Limits.Peers);
    private readonly Option<int> _seconds = Count("--seconds", "Of pings before the reloads", usual: 60, most: 120);
    private readonly Option<int> _repeats = Count("--repeats", "Reloads of each kind", usual: 3, most: 100);
    private readonly Option<bool> _listening = new("--listening") { Description = "Wait for the absent peers, and dial none" };
    private readonly Option<bool> _defaultRoute = new("--default-route") { Description = "Route everything to the live peer" };
    private readonly BinaryOption _binary = new();

    public AbsentCommand()
        : base("absent", "The loss and delay of a live peer beside many absent ones, and through reloads")
    {
        foreach (var option in new Option[] { _peers, _seconds, _repeats, _listening, _defaultRoute, _binary })
        {
            Add(option);
        }
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        using var bed = new Testbed { Program = [_binary.PathIn(parsed)] };
        var overlay = new IpOverlay(bed);
        var (site, live) = (await overlay.AddBranchAsync("crowded"), overlay.Hub);
        site.OtherPeers.AddRange(AbsentPeers.Entries(parsed.GetValue(_peers) - 1, dialled: !parsed.GetValue(_listening)));
        live.Behind.AddRange(parsed.GetValue(_defaultRoute) ? ["0.0.0.0/0"] : []);
        var plain = site.File;
        NodeFile FileNow() => overlay.FileOf(site) with { Body = Listening(overlay.FileOf(site).Body) };
        live.Node = await bed.StartAsync(overlay.FileOf(live), live.Host);
        site.Node = await bed.StartAsync(FileNow(), site.Host);
        await site.Host.RunAsync("sh", "-c", $"ping -nq -c 1 -i 0.2 -w 20 {live.V4} || true");

        Console.WriteLine("| during | pings | lost | over 20 ms | 99th percentile, ms | longest, ms | CPU, % | memory, MB |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- | --- | --- |");
        await MeasureAsync("the start", () => Task.Delay(TimeSpan.FromSeconds(parsed.GetValue(_seconds)), Wait.Cancellation));
        var spare = site.OtherPeers.TakeLast(1).ToList();
        await ReloadAsync("reloads, unchanged", _ => { });
        await ReloadAsync("reloads, a peer goes or comes", isOn => Toggle(site.OtherPeers, spare, !isOn));
        await ReloadAsync("reloads, a flow comes or goes", isOn =>
            site.File = isOn ? plain.With("flows: [{name: voice, delay_target: 50ms, match: {dscp: ef}}]") : plain);
        return 0;

        Task ReloadAsync(string name, Action<bool> change) => MeasureAsync(name, async () =>
        {
            for (var round = 0; round < parsed.GetValue(_repeats); round++)
            {
                change(round % 2 == 0);
                bed.Write($"{plain.Name}.yaml", FileNow().ToString());
                using var reload = site.Node.Command("reload");
                var ended = reload.WaitForExitAsync();
                await ((Task)ended).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (ended is not { IsCompletedSuccessfully: true, Result: 0 })
                {
                    throw new IOException($"A reload failed or did not end: {reload}");
                }
            }
        });

        async Task MeasureAsync(string name, Func<Task> work)
        {
            var interval = (1.0 / PingsPerSecond).ToString(CultureInfo.InvariantCulture);
            using var ping = new ChildProcess(site.Host.Command("env", "--default-signal=INT", "ping", "-ni", interval, live.V4));
            var start = TimeProvider.System.GetTimestamp();
            var used = await Meter.DuringAsync(site.Node, work);
            var share = used.CpuSeconds / TimeProvider.System.GetElapsedTime(start).TotalSeconds;
            await ping.StopAsync("INT");
            Console.WriteLine($"| {name} | {Summarise(ping.Output)} | {share * 100:F0} | {site.Node.ResidentBytes() / 1e6:F0} |");
        }
    }

    private static string Listening(string body) => body.Replace("listen: []", $"listen: 0.0.0.0:{IpOverlay.Port}");

    private static void Toggle(List<string> entries, List<string> some, bool arePresent)
    {
        entries.RemoveAll(some.Contains);
        entries.AddRange(arePresent ? some : []);
    }

    private static string Summarise(IReadOnlyCollection<string> output)
    {
        static double Number(Group group) => double.Parse(group.Value, CultureInfo.InvariantCulture);
        var answers = output.Select(line => Answer().Match(line)).Where(match => match.Success).ToList();
        if (answers.Count == 0)
        {
            return $"{output.FirstOrDefault(line => line.Contains("transmitted"))?.Split(' ')[0]} | all | | |";
        }

        // Pings after the last one answered were still on their way.
        var sent = answers.Max(match => Number(match.Groups["number"]));
        double[] delays = [.. answers.Select(match => Number(match.Groups["delay"])).Order()];
        return $"{sent} | {sent - delays.Length} | {delays.Count(delay => delay > LongWaitMilliseconds)} | "
            + $"{delays[delays.Length * 99 / 100]:F1} | {delays[^1]:F1}";
    }

    [GeneratedRegex(@"icmp_seq=(?<number>\d+) .*time=(?<delay>[\d.]+) ms")]
    private static partial Regex Answer();
}
