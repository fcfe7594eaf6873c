namespace OverlayRouter.Lab.Demo;

/// <summary>The document that <c>demo --json</c> prints.</summary>
internal sealed record DemoResult(double Seconds, bool Interrupted, double DelayTargetMs, IReadOnlyList<PolicyResult> Policies)
{
    public static DemoResult From(DemoPlan plan, IReadOnlyList<PolicyResult> policies, bool interrupted) =>
        new(Math.Round(plan.MeasuredLength.Seconds, 3), interrupted, DemoPlan.DelayTarget.Milliseconds, policies);
}
