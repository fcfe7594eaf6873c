using OverlayRouter.Lab.Traffic;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Traffic;

public sealed class OnOffTests
{
    [Fact]
    public void Periods_and_silences_have_their_mean_lengths()
    {
        var oneEachMs = new TrafficSchedule(TrafficPattern.OnOff, new DataRate(1_000_000), PayloadBytes: 1000);
        var schedule = oneEachMs with { OnFor = Ms(100), OffFor = Ms(300) };

        var times = schedule.SendTimes().Take(200_000).ToList();

        var silences = times.Zip(times.Skip(1), (a, b) => (b - a).Milliseconds - 1).Where(extra => extra > 0.001).ToList();
        Assert.InRange(times.Count / silences.Count, 93, 107);
        Assert.InRange(silences.Average(), 280, 320);
    }
}
