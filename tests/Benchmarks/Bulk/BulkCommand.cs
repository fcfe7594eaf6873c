using System.CommandLine;
using OverlayRouter.Benchmarks.Bulk.Trials;
using OverlayRouter.Benchmarks.Trials;

namespace OverlayRouter.Benchmarks.Bulk;

/// <summary>Runs the kernel's TCP through real daemons, alone and beside traffic that must stay quick.</summary>
internal sealed class BulkCommand : TrialCommand
{
    private const string Summary = "TCP across bonded links, and the delay of a call or an echo beside it. Needs root";
    private const string Both = "both";

    private static readonly string[] Algorithms = ["cubic", "bbr"];

    private static readonly IBulkTrial[] All =
    [
        new CallTrial("call", IsReversed: false),
        new CallTrial("call-reverse", IsReversed: true),
        new PingTrial(),
        new BondingTrial("uneven", LinkSets.Uneven),
        new BondingTrial("equal", LinkSets.Equal),
        new BondingTrial("lopsided", LinkSets.Lopsided),
        new BondingTrial("slow-is-wide", LinkSets.SlowIsWide),
        new BondingTrial("satellite", LinkSets.Satellite),
        new BondingTrial("shallow", LinkSets.Shallow),
        new BondingTrial("jittery", LinkSets.Jittery),
        new CrossTrafficTrial(),
        new FairnessTrial(),
    ];

    private readonly Option<string> _congestion = new Option<string>("--congestion")
    {
        Description = "TCP's congestion control",
        DefaultValueFactory = _ => Algorithms[0],
    }.AcceptOnlyFromAmong([.. Algorithms, Both]);

    public BulkCommand()
        : base("bulk", Summary, All.Select(trial => trial.Name), usualSeconds: 20) => Add(_congestion);

    protected override async Task<TrialReport> MeasureAsync(ParseResult parsed, TrialSettings settings)
    {
        var report = new BulkReport(settings);
        var algorithms = ChooseAlgorithms(parsed.GetRequiredValue(_congestion), report);
        var turns =
            from trial in All
            where parsed.GetRequiredValue(Only).Contains(trial.Name)
            from congestion in algorithms
            select (Trial: trial, Congestion: congestion);
        var runs = await RunEachAsync(report, [.. turns], turn => $"{turn.Trial.Name}, {turn.Congestion}", async (turn, newBed) =>
        {
            var runner = new BulkRunner(settings, turn.Congestion, newBed);
            return new BulkResult(turn.Trial.Name, turn.Congestion, await turn.Trial.RunAsync(runner), runner.Runs);
        });
        report.Trials.AddRange(runs.Select(run => run.Result));
        return report;
    }

    /// <summary>One that the kernel lacks is skipped, unless it was asked for by name.</summary>
    private static string[] ChooseAlgorithms(string choice, BulkReport report)
    {
        if (choice != Both)
        {
            return Kernel.HasCongestionControl(choice) ? [choice] : throw new IOException(Lack(choice));
        }

        string[] present = [.. Algorithms.Where(Kernel.HasCongestionControl)];
        report.Skipped.AddRange(Algorithms.Except(present).Select(name => $"Skipped {name}. {Lack(name)}"));
        return present;

        static string Lack(string name) => $"This kernel has no {name} congestion control: it needs the module tcp_{name}.";
    }
}
