using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Tests.Traffic;

public sealed class TrafficScheduleTests
{
    private static readonly TrafficSchedule Video = new(TrafficPattern.Video, DataRate.FromMegabitsPerSecond(9.6), 1200);

    [Fact]
    public void Every_pattern_without_silences_keeps_its_mean_rate() => Assert.All(
        Enum.GetValues<TrafficPattern>().Except([TrafficPattern.OnOff, TrafficPattern.Tcp]),
        pattern => Assert.InRange((Video with { Pattern = pattern }).CountBefore(Duration.FromSeconds(100)), 98_000, 102_000));

    [Fact]
    public void Video_comes_in_thirty_uneven_bursts_a_second()
    {
        var tenSeconds = Video.SendTimes().TakeWhile(time => time.Seconds < 9.99);
        var bursts = tenSeconds.CountBy(time => time).Select(burst => burst.Value).ToList();

        Assert.Equal(300, bursts.Count);
        Assert.InRange(bursts.Min(), 16, 18);
        Assert.InRange(bursts.Max(), 48, 51);
    }

    [Fact]
    public void The_seed_alone_decides_the_times()
    {
        var poisson = Video with { Pattern = TrafficPattern.Poisson };

        Assert.Equal(poisson.SendTimes().Take(50), poisson.SendTimes().Take(50));
        Assert.NotEqual(poisson.SendTimes().Take(50), (poisson with { Seed = 2 }).SendTimes().Take(50));
    }
}
