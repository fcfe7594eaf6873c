namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>One or more heats, and the figures and targets that come of them.</summary>
internal interface IBulkTrial
{
    string Name { get; }

    Task<IReadOnlyList<Figure>> RunAsync(HeatRunner runner);
}
