namespace OverlayRouter.Benchmarks.Bulk.Trials;

/// <summary>One or more runs, and the figures and targets that come of them.</summary>
internal interface IBulkTrial
{
    string Name { get; }

    Task<IReadOnlyList<Figure>> RunAsync(BulkRunner runner);
}
