namespace OverlayRouter.Lab.Comparisons;

/// <summary>Figures across seeds.</summary>
internal sealed record Summary(Figures Average, Figures Min, Figures Max, IReadOnlyList<Figures> BySeed)
{
    public static Summary Of(IReadOnlyList<Figures> runs) => new(
        Figures.Combine(runs, Enumerable.Average),
        Figures.Combine(runs, Enumerable.Min),
        Figures.Combine(runs, Enumerable.Max),
        runs);
}
