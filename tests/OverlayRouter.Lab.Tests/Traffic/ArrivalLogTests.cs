using OverlayRouter.Lab.Traffic;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Traffic;

public sealed class ArrivalLogTests
{
    [Fact]
    public void Lost_damaged_doubled_and_reordered_datagrams_are_told_apart()
    {
        var log = new ArrivalLog();
        foreach (var (sequence, delay) in new[] { (0, 10), (3, 20), (1, 60), (3, 90), (int.MaxValue, 95) })
        {
            log.Record(Instant.Zero + Ms(delay), new Stamp(sequence, Instant.Zero));
        }

        log.Record(Instant.Zero, null);

        Assert.Equal(new ArrivalTotals(Received: 3, Damaged: 2, Doubled: 1, Reordered: 1, Ms(90)), log.Totals);
        var all = log.Sample(0, 5);
        Assert.Equal((2, 0.4, 1), (all.Lost, all.Loss, all.LaterThan(Ms(20))));
        Assert.Equal([Ms(30), Ms(20), Ms(60)], new[] { all.Mean, all.Percentile(50), all.Percentile(99) });
        Assert.Equal(Ms(40), log.Sample(1, 4).Mean);
        Assert.Null(log.Sample(4, 5).Mean);
    }
}
