using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Demo;

/// <summary>The document that <c>demo --json</c> prints.</summary>
internal sealed record DemoResult(double Seconds, bool Interrupted, double DelayTargetMs, IReadOnlyList<PolicyResult> Policies)
{
    public static DemoResult From(DemoPlan plan, IReadOnlyList<PolicyResult> policies, bool interrupted) =>
        new(Math.Round(plan.MeasuredLength.Seconds, 3), interrupted, DemoPlan.DelayTarget.Milliseconds, policies);
}

/// <summary>What the receiving application measured under one policy. A datagram belongs to the phase it was sent in.</summary>
internal sealed record PolicyResult(
    string Policy,
    int Sent,
    int Lost,
    double Loss,
    double? MeanMs,
    double? P99Ms,
    int Damaged,
    int Doubled,
    IReadOnlyList<PolicyResult.PhaseResult> Phases)
{
    public static PolicyResult From(PolicyKind policy, DemoPlan plan, int sent, ArrivalLog log)
    {
        var firsts = Enumerable.Range(0, DemoPlan.Phases.Count + 1)
            .Select(phase => Math.Min(sent, DemoPlan.Traffic.CountBefore(plan.StartOf(phase))))
            .ToList();
        var phases = DemoPlan.Phases.Select((phase, i) => PhaseResult.From(phase, log.Sample(firsts[i], firsts[i + 1])));
        var all = log.Sample(firsts[0], firsts[^1]);
        return new PolicyResult(
            policy.ToName(),
            all.Sent,
            all.Lost,
            all.Loss,
            InMilliseconds(all.Mean),
            InMilliseconds(all.Percentile(99)),
            log.Totals.Damaged,
            log.Totals.Doubled,
            [.. phases]);
    }

    private static double? InMilliseconds(Duration? delay) => delay is { } known ? Math.Round(known.Milliseconds, 3) : null;

    internal sealed record PhaseResult(string Phase, int Sent, int Lost, double Loss, double? MeanMs, double? P99Ms)
    {
        public static PhaseResult From(DemoPhase phase, DelaySample sample) => new(
            phase.Name,
            sample.Sent,
            sample.Lost,
            sample.Loss,
            InMilliseconds(sample.Mean),
            InMilliseconds(sample.Percentile(99)));
    }
}
