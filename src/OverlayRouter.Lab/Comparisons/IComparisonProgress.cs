namespace OverlayRouter.Lab.Comparisons;

/// <summary>Called from several threads at once.</summary>
internal interface IComparisonProgress
{
    /// <summary>By a fraction of one run.</summary>
    void Advanced(double runs);

    void Finished(string contender, int seed);
}
