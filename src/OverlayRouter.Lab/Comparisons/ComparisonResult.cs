namespace OverlayRouter.Lab.Comparisons;

/// <summary>The document that <c>simulate --json</c> prints.</summary>
internal sealed record ComparisonResult(
    string Scenario, double Seconds, double LateAfterMs, IReadOnlyList<int> Seeds, IReadOnlyList<ContenderResult> Policies);
