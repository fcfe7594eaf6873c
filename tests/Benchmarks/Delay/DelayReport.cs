using System.Collections.Concurrent;
using OverlayRouter.Benchmarks.Delay.Running;
using OverlayRouter.Lab.Commands;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>The results of a run, for people and as JSON.</summary>
internal sealed class DelayReport(string binary, int seconds, int seed, int parallel)
{
    public List<TrialResult> Trials { get; } = [];

    public List<string> Skipped { get; } = [];

    public ConcurrentQueue<string> Failures { get; } = new();

    public void Print(TextWriter writer)
    {
        if (Trials.Count > 0)
        {
            PrintTables(writer);
        }

        var faults = Trials.SelectMany(trial => trial.Conditions.Faults.Select(fault => $"{trial.Name}: {fault}"));
        foreach (var line in faults.Concat(Skipped).Concat(Failures))
        {
            writer.WriteLine(line);
        }
    }

    public void WriteJson(TextWriter writer) => Output.WriteJson(writer, new
    {
        Binary = binary,
        Seconds = seconds,
        Seed = seed,
        Parallel = parallel,
        Cores = Environment.ProcessorCount,
        Trials,
        Skipped,
        Failures,
    });

    private static string Show(double? value, string format) => value?.ToString(format, provider: null) ?? "–";

    private static string Show(Lateness lateness) => $"{lateness.P99Ms:0.00} / {lateness.MostMs:0.0}";

    private static string Show(TunnelDelay tunnel) =>
        $"{tunnel.Name} {Show(tunnel.ReportedMs, "0.0")} / {Show(tunnel.TrueMs, "0.0")}";

    private static string Verdict(Comparison figure) => figure switch
    {
        { AtMost: null } => "",
        { Met: null } => "not measured",
        { Met: true } => "met",
        _ => "[red]missed[/]",
    };

    private void PrintTables(TextWriter writer)
    {
        var console = Output.ConsoleFor(writer);
        writer.WriteLine($"{seconds} s of seed {seed}, {parallel} at a time on {Environment.ProcessorCount} cores: {binary}");
        console.Write(FigureTable());
        writer.WriteLine("Each tunnel's mean delay in ms: as the daemon reports it / as the emulator knows it");
        foreach (var trial in Trials)
        {
            writer.WriteLine($"  {trial.Name}: {string.Join(", ", trial.Tunnels.Select(Show))}");
        }

        writer.WriteLine("Lateness in ms (99th percentile / most), and CPU in % of a core");
        console.Write(ConditionsTable());
    }

    private Table FigureTable()
    {
        var table = Output.Table("trial", "flow", "", "real", "simulated", "difference", "target", "");
        foreach (var trial in Trials)
        {
            foreach (var (row, figure) in trial.Figures.Index())
            {
                var format = figure.Gauge.Format;
                table.AddRow(
                    row == 0 ? trial.Name : "",
                    row == 0 || figure.Flow != trial.Figures[row - 1].Flow ? Markup.Escape(figure.Flow) : "",
                    figure.Gauge.Title,
                    Show(figure.Real, format),
                    Show(figure.Simulated, format),
                    Show(figure.Difference, $"+{format};-{format};{format}"),
                    figure.AtMost is { } most ? $"≤ {most}" : "",
                    Verdict(figure));
            }
        }

        return table;
    }

    private Table ConditionsTable()
    {
        var table = Output.Table("trial", "sender late", "timers late", "emulator CPU", "daemons' CPU", "machine's CPU", "");
        foreach (var (name, _, _, conditions) in Trials)
        {
            table.AddRow(
                name,
                Show(conditions.Sender),
                Show(conditions.Timers),
                Show(conditions.EmulatorCpuPercent, "0"),
                Show(conditions.DaemonsCpuPercent, "0"),
                Show(conditions.MachineCpuPercent, "0"),
                conditions.IsNoisy ? "[red]noisy[/]" : "quiet");
        }

        return table;
    }
}
