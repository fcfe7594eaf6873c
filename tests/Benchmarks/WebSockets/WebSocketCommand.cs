using System.CommandLine;
using OverlayRouter.Lab.Reports;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.WebSockets;

/// <summary>A tunnel over WebSocket beside one over UDP, on a link of 20 Mbit/s and 15 ms that comes to drop all UDP.</summary>
internal sealed class WebSocketCommand : BenchmarkCommand
{
    private readonly Option<string[]> _only = Names("--only", ["direct", "nginx"]);
    private readonly Option<int> _seconds = Count("--seconds", "Counted for each rate and each delay", usual: 10, most: 300);
    private readonly Option<int> _rounds = Count("--rounds", "How often UDP is blocked in mid-transfer", usual: 5, most: 100);
    private readonly BinaryOption _binary = new();

    public WebSocketCommand()
        : base("websocket", "Rate, delay and takeover of a tunnel over WebSocket where UDP is blocked. Needs root") =>
        Array.ForEach<Option>([_only, _seconds, _rounds, _binary], Add);

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        var table = Output.Table("listener", "figure", "measured", "target");
        var length = TimeSpan.FromSeconds(parsed.GetValue(_seconds));
        foreach (var listener in parsed.GetRequiredValue(_only))
        {
            Console.Error.WriteLine(listener);
            using var bed = new Testbed { Program = [_binary.PathIn(parsed)] };
            var site = new BlockedLink(bed);
            await site.StartAsync(behindNginx: listener == "nginx");
            var bare = await site.DelaysAsync(length, isBare: true);
            await site.BlockUdpAsync();
            await site.WaitForTunnelsAsync(1);
            var light = await site.DelaysAsync(length, isBare: false);

            using var download = await site.DownloadAsync();
            await Task.Delay(TimeSpan.FromSeconds(2), Wait.Cancellation);
            var rate = await download.MegabitsAsync(length);
            var beside = await site.DelaysAsync(length, isBare: false);
            var pauses = new List<double>();
            while (pauses.Count < parsed.GetValue(_rounds))
            {
                await site.AllowUdpAsync();
                await site.WaitForTunnelsAsync(2);
                await Task.Delay(TimeSpan.FromSeconds(2), Wait.Cancellation);
                var pause = download.LongestPauseAsync(TimeSpan.FromSeconds(4));
                await site.BlockUdpAsync();
                pauses.Add((await pause).TotalSeconds);
            }

            var added = light.Average() - bare.Average();
            table.AddRow(listener, "download through a TCP forward, Mbit/s", $"{rate:0.0}", "≥ 16");
            table.AddRow("", "light UDP: mean added to a round trip, ms", $"{added:0.0}", "≤ 4");
            table.AddRow("", "the same at the 95th percentile", $"{Tail(light) - Tail(bare):0.0}", "");
            table.AddRow("", "mean added beside the download, ms", $"{beside.Average() - bare.Average():0.0}", "");
            table.AddRow("", "datagrams lost", $"{site.Lost}", "");
            table.AddRow("", "longest pause when UDP is blocked, s", $"{pauses.Max():0.00}", "≤ 2");
        }

        Output.ConsoleFor(Console.Out).Write(table);
        return 0;

        static double Tail(List<double> delays) => delays.Order().ElementAt(delays.Count * 95 / 100);
    }
}
