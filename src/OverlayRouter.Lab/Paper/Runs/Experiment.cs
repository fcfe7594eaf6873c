using System.Collections.Concurrent;
using OverlayRouter.Lab.Reports;

namespace OverlayRouter.Lab.Paper.Runs;

/// <summary>What one file asks for.</summary>
internal sealed record Experiment(string Name, IReadOnlyList<Study> Studies)
{
    // Each may hold a table of the largest size.
    private const int MaxRunsAtOnce = 8;

    public static int RunCount(IEnumerable<Experiment> experiments) =>
        experiments.SelectMany(experiment => experiment.Studies).Sum(study => study.Runs.Count);

    /// <summary>Plays the runs on several processors. The results are in order, and do not depend on how many.</summary>
    public static RunResult[] Run(IReadOnlyList<Experiment> experiments, IRunProgress progress, CancellationToken stop)
    {
        var jobs = (from experiment in experiments
                    from study in experiment.Studies
                    from settings in study.Runs
                    select (experiment.Name, study.Title, settings)).ToArray();
        var results = new RunResult[jobs.Length];
        var options = new ParallelOptions
        {
            CancellationToken = stop,
            MaxDegreeOfParallelism = Math.Min(Environment.ProcessorCount, MaxRunsAtOnce),
        };
        TimeoutException? unsolved = null;
        Parallel.ForEach(Partitioner.Create(jobs.Index(), EnumerablePartitionerOptions.NoBuffering), options, (job, loop) =>
        {
            var (name, title, settings) = job.Item;
            var label = $"{name}, {title}, {settings.Policy.Name}";
            try
            {
                var result = PaperRun.Play(InPackets(settings, stop), progress.Advanced, stop);
                results[job.Index] = result with { Experiment = name, Study = title };
                progress.Finished(label);
            }
            catch (TimeoutException exception)
            {
                unsolved = new TimeoutException($"{label}: {exception.Message}", exception);
                loop.Stop();
            }
        });
        return unsolved is null ? results : throw unsolved;
    }

    private static RunSettings InPackets(RunSettings settings, CancellationToken stop) => settings.Bound is Bound.OfObp part
        ? settings with { Bound = part.Given(PaperRun.Play(settings.For(PaperPolicy.Obp), _ => { }, stop).MeanQueue) }
        : settings;
}

/// <summary>Runs that are shown side by side.</summary>
internal sealed record Study(string Title, IReadOnlyList<RunSettings> Runs);
