using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Lab.Comparisons;

/// <summary>The delays of some flows, as two curves.</summary>
/// <param name="Tail">Delays, each with the fraction of the packets sent that took at least so long or were lost.</param>
/// <param name="MeanByStep">Of the packets sent in each step. Null where none of them arrived.</param>
internal sealed record DelayHistory(IReadOnlyList<(Duration Delay, double Fraction)> Tail, IReadOnlyList<Duration?> MeanByStep)
{
    // Evenly spaced on a logarithmic axis.
    private const double TailRatio = 0.93;

    public static DelayHistory Of(IReadOnlyList<FlowRecord> flows, Instant[] times)
    {
        var steps = new (Duration Sum, int Count)[times.Length - 1];
        foreach (var packet in flows.SelectMany(flow => flow.Counted).Where(packet => packet.Delay.HasValue))
        {
            var found = Array.BinarySearch(times, packet.SentAt);
            ref var step = ref steps[found >= 0 ? found : ~found - 1];
            step = (step.Sum + packet.Delay!.Value, step.Count + 1);
        }

        return new([.. TailOf(flows)], [.. steps.Select(step => step.Count == 0 ? (Duration?)null : step.Sum / step.Count)]);
    }

    private static IEnumerable<(Duration, double)> TailOf(IReadOnlyList<FlowRecord> flows)
    {
        var sample = FlowRecord.Sample(flows);
        var arrived = sample.Sent - sample.Lost;
        for (var slowest = arrived; slowest > 0; slowest = (int)(slowest * TailRatio))
        {
            yield return (sample.Ranked(arrived - slowest), (double)(slowest + sample.Lost) / sample.Sent);
        }
    }
}
