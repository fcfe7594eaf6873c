using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Trials;

/// <summary>A plan's times on the machine's clock, on which its time zero is <paramref name="Origin"/>.</summary>
internal sealed record PlanClock(RunPlan Plan, Instant Origin)
{
    /// <summary>As a time of the plan.</summary>
    public Instant Now => Instant.Zero + (Clock.Now - Origin);

    public Instant When(Instant planned) => Origin + (planned - Instant.Zero);

    /// <summary>Evenly spaced times of the plan, while traffic is counted.</summary>
    public IEnumerable<Instant> Ticks(Duration interval) =>
        Enumerable.Range(0, (int)(Plan.Scenario.Length / interval)).Select(tick => Plan.CountFrom + (interval * (tick + 0.5)));

    public Task WaitUntilAsync(Instant planned) =>
        Task.Delay(Duration.Max(Duration.Zero, planned - Now).ToTimeSpan(), Wait.Cancellation);
}
