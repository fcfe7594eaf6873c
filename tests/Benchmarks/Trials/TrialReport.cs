using System.Collections.Concurrent;
using OverlayRouter.Lab.Reports;
using Spectre.Console;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>The results of a benchmark of trials, for people and as JSON.</summary>
internal abstract class TrialReport(TrialSettings settings)
{
    public TrialSettings Settings => settings;

    public List<string> Skipped { get; } = [];

    public ConcurrentQueue<string> Failures { get; } = new();

    /// <summary>What JSON has under <c>trials</c>.</summary>
    protected abstract IEnumerable<object> Results { get; }

    protected abstract IEnumerable<(string Name, RunConditions Conditions)> Runs { get; }

    public void Print(TextWriter writer)
    {
        if (Results.Any())
        {
            var (binary, seconds, seed, parallel) = settings;
            writer.WriteLine($"{seconds} s of seed {seed}, {parallel} at a time on {Environment.ProcessorCount} cores: {binary}");
            PrintFigures(writer);
            writer.WriteLine("Lateness in ms (99th percentile / most), and CPU in % of a core");
            Output.ConsoleFor(writer).Write(ConditionsTable());
        }

        var faults = Runs.SelectMany(run => run.Conditions.Faults.Select(fault => $"{run.Name}: {fault}"));
        foreach (var line in faults.Concat(Skipped).Concat(Failures))
        {
            writer.WriteLine(line);
        }
    }

    public void WriteJson(TextWriter writer) => Output.WriteJson(writer, new
    {
        settings.Binary,
        settings.Seconds,
        settings.Seed,
        settings.Parallel,
        Cores = Environment.ProcessorCount,
        Trials = Results,
        Skipped,
        Failures,
    });

    protected static string Show(double? value, string format) => value?.ToString(format, provider: null) ?? "–";

    /// <summary>Of a figure that has a target.</summary>
    protected static string Verdict(bool? met) => met switch
    {
        null => "not measured",
        true => "met",
        false => "[red]missed[/]",
    };

    protected abstract void PrintFigures(TextWriter writer);

    private static string Show(Lateness? lateness) => lateness is null ? "–" : $"{lateness.P99Ms:0.00} / {lateness.MostMs:0.0}";

    private Table ConditionsTable()
    {
        var table = Output.Table("trial", "sender late", "timers late", "emulator CPU", "daemons' CPU", "machine's CPU", "");
        foreach (var (name, conditions) in Runs)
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
