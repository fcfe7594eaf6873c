using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Demo;
using OverlayRouter.Lab.Traffic;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Demo;

public sealed class PolicyResultTests
{
    private static readonly DemoPlan Plan = new(Duration.FromSeconds(4));

    [Fact]
    public void A_datagram_counts_in_the_phase_it_was_sent_in_and_not_at_all_in_the_warm_up()
    {
        var result = Measure(Plan.TotalLength, phase => phase switch
        {
            null => Ms(900),
            "calm" => Ms(10),
            "congested" => Ms(2000),
            "restored" => Ms(30),
            _ => null,
        });

        Assert.Equal([10, 2000, 30, null], result.Phases.Select(phase => phase.MeanMs));
        Assert.Equal([0, 0, 0, 1], result.Phases.Select(phase => phase.Loss));
        Assert.Equal((result.Phases.Sum(phase => phase.Sent), result.Phases[^1].Sent), (result.Sent, result.Lost));
        Assert.Equal(2000, result.P99Ms);
    }

    [Theory]
    [InlineData(1000, 0)]
    [InlineData(3500, 2)]
    public void What_a_stopped_run_never_sent_is_not_lost(int stoppedAtMs, int phasesBegun)
    {
        var result = Measure(Ms(stoppedAtMs), _ => Ms(10));

        Assert.Equal((0, 0), (result.Lost, result.Loss));
        Assert.Equal(phasesBegun, result.Phases.Count(phase => phase.Sent > 0));
    }

    private static PolicyResult Measure(Duration length, Func<string?, Duration?> delayInPhase)
    {
        var log = new ArrivalLog();
        var times = DemoPlan.Traffic.SendTimes().TakeWhile(time => time < length).ToList();
        foreach (var (sequence, time) in times.Index())
        {
            if (delayInPhase(Plan.PhaseAt(time)?.Name) is { } delay)
            {
                log.Record(Instant.Zero + time + delay, new Stamp(sequence, Instant.Zero + time));
            }
        }

        return PolicyResult.From(PolicyKind.PocT, Plan, times.Count, log);
    }
}
