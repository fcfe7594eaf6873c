using System.CommandLine;
using System.Diagnostics;
using OverlayRouter.Lab.Reports;
using OverlayRouter.Rig.Field;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Recovery;

/// <summary>
/// Times how soon a node's only tunnel carries traffic again once the network would let it, and what a relay's death costs.
/// </summary>
internal sealed class RecoveryCommand : BenchmarkCommand
{
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(1);

    private readonly Option<int> _rounds = Count("--rounds", "How often each fault is tried", usual: 3, most: 100);
    private readonly Option<int> _outage = Count("--outage", "Seconds before a fault is repaired", usual: 3, most: 600);
    private readonly BinaryOption _binary = new();

    public RecoveryCommand()
        : base("recovery", "How soon traffic flows again after a fault of an interface, a NAT, the peer or a relay")
    {
        Add(_rounds);
        Add(_outage);
        Add(_binary);
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        Table[] tables = [await TimeFaultsAsync(parsed), await TimeRelayAsync(parsed)];
        Array.ForEach(tables, Output.ConsoleFor(Console.Out).Write);
        return 0;
    }

    private async Task<Table> TimeRelayAsync(ParseResult parsed)
    {
        Console.Error.WriteLine("relay killed");
        var rounds = await RelayFailure.MeasureAsync(_binary.PathIn(parsed), parsed.GetValue(_rounds));
        return Output.Table("relay", "median, ms", "most, ms", "target, ms")
            .AddRow(Row("mean delay through it", [.. rounds.Select(round => round.DelayMs).Order()], target: 14))
            .AddRow(Row("traffic lost when it is killed", [.. rounds.Select(round => round.LostMs).Order()], target: 150));

        static string[] Row(string name, double[] sorted, int target) =>
            [name, $"{sorted[sorted.Length / 2]:0.0}", $"{sorted[^1]:0.0}", $"≤ {target}"];
    }

    private async Task<Table> TimeFaultsAsync(ParseResult parsed)
    {
        using var bed = new Testbed { Program = [_binary.PathIn(parsed)] };
        var network = await FieldNetwork.BuildAsync(bed, uplinks: 1);
        var pair = new FieldPair(bed, network);
        await pair.StartAsync();
        using var client = await EchoClient.StartAsync(network.Branch, FieldPair.ThroughTun, perSecond: 100, sizes: 200);
        await client.WaitForAnswerAsync();

        var table = Output.Table("fault", "median gap, s", "longest, s");
        foreach (var (name, play) in Faults(network, pair, TimeSpan.FromSeconds(parsed.GetValue(_outage))))
        {
            Console.Error.WriteLine(name);
            var gaps = new List<double>();
            while (gaps.Count < parsed.GetValue(_rounds))
            {
                await Task.Delay(Settling, Wait.Cancellation);
                await play();
                var clock = Stopwatch.StartNew();
                await client.WaitForAnswerAsync();
                gaps.Add(clock.Elapsed.TotalSeconds);
            }

            table.AddRow(name, $"{gaps.Order().ElementAt(gaps.Count / 2):0.00}", $"{gaps.Max():0.00}");
        }

        return table;
    }

    private static (string Name, Func<Task> Play)[] Faults(FieldNetwork network, FieldPair pair, TimeSpan outage)
    {
        Func<Task> Lasting(Func<Task<Repair>> cause) => async () =>
        {
            var repair = await cause();
            await Task.Delay(outage, Wait.Cancellation);
            await repair();
        };

        var uplink = network.Uplinks[0];
        return
        [
            ("interface down and up", Lasting(uplink.SetDownAsync)),
            ("interface deleted and made again", Lasting(uplink.DeleteAsync)),
            ("address changed", Lasting(uplink.ExpireLeaseAsync)),
            ("peer killed and started again", Lasting(pair.KillHubAsync)),
            ("NAT changes its mapping", network.RemapAsync),
            ("NAT keeps a dead mapping", network.KillMappingsAsync),
        ];
    }
}
