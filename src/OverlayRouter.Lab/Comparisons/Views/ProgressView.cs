using OverlayRouter.Lab.Commands;
using Spectre.Console;

namespace OverlayRouter.Lab.Comparisons.Views;

/// <summary>Shows how far a comparison has come: a bar on a terminal, and elsewhere a line for each run.</summary>
internal static class ProgressView
{
    public static ComparisonResult Run(Comparison comparison, TextWriter writer, CancellationToken stop)
    {
        var console = Output.ConsoleFor(writer);
        if (!console.Profile.Capabilities.Ansi || !console.Profile.Capabilities.Interactive)
        {
            writer.WriteLine($"Simulating {comparison.RunCount} runs of {comparison.Scenario.Length}");
            return comparison.Run(new Lines(writer, comparison.RunCount), stop);
        }

        return console.Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn())
            .Start(display =>
            {
                var task = display.AddTask($"Simulating {comparison.RunCount} runs", maxValue: comparison.RunCount);
                return comparison.Run(new Bar(task), stop);
            });
    }

    private sealed class Bar(ProgressTask task) : IComparisonProgress
    {
        public void Advanced(double runs) => task.Increment(runs);

        public void Finished(string contender, int seed)
        {
        }
    }

    private sealed class Lines(TextWriter writer, int runCount) : IComparisonProgress
    {
        private readonly Lock _writing = new();
        private int _finished;

        public void Advanced(double runs)
        {
        }

        public void Finished(string contender, int seed)
        {
            lock (_writing)
            {
                writer.WriteLine($"{++_finished}/{runCount} done: {contender}, seed {seed}");
            }
        }
    }
}
