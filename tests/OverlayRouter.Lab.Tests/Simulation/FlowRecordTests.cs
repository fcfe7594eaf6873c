using OverlayRouter.Lab.Comparisons;
using OverlayRouter.Lab.Simulation;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Simulation;

public sealed class FlowRecordTests
{
    private readonly FlowRecord _record = new(countFrom: Time(100));

    /// <summary>A packet of warm-up; then one overtaken and late, one doubled, one lost and one plain.</summary>
    public FlowRecordTests()
    {
        foreach (var sentAt in new[] { 99, 100, 110, 120, 130 })
        {
            _record.OnSent(Time(sentAt), bytes: 250);
        }

        foreach (var (arrivedAt, number) in new[] { (120, 2), (125, 2), (150, 4), (160, 1), (900, 0) })
        {
            _record.OnArrived(Time(arrivedAt), number);
        }
    }

    [Fact]
    public void Figures_leave_out_the_warmup_and_second_copies()
    {
        var figures = Figures.Of([_record], lateAfter: Ms(20), overheadBytes: 100);

        Assert.Equal(new(Sent: 4, MeanMs: 30, P99Ms: 60, Loss: 0.25, Late: 0.25, Reordered: 0.25, Overhead: 0.1), figures);
        Assert.Equal(1, _record.Doubled);
    }

    [Fact]
    public void The_tail_counts_a_lost_packet_as_slower_than_any() =>
        Assert.Equal([(Ms(10), 1), (Ms(20), 0.75), (Ms(60), 0.5)], DelayHistory.Of([_record], [Time(100), Time(140)]).Tail);

    [Fact]
    public void A_packet_counts_in_the_step_in_which_it_was_sent() =>
        Assert.Equal([Ms(35), null, Ms(20)], DelayHistory.Of([_record], [Time(100), Time(120), Time(130), Time(140)]).MeanByStep);

    private static Instant Time(double milliseconds) => Instant.Zero + Ms(milliseconds);
}
