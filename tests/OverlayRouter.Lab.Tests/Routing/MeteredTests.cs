namespace OverlayRouter.Lab.Tests.Routing;

public sealed class MeteredTests
{
    private static readonly string[] FreeAndMetered = ["rate: 10Mbit/s, delay: 20ms", "rate: 50Mbit/s, delay: 10ms"];

    [Fact]
    public void A_quicker_metered_link_carries_only_a_few_probes_while_the_target_is_met()
    {
        var run = new FinishedRun(
            FreeAndMetered, ["traffic: video, rate: 6Mbit/s, delay_target: 40ms"], seconds: 60, metered: "b");

        Assert.Equal(0, run.ShareOf(1));
        Assert.InRange(run.BytesOn(1) / 60, 1, 300);
    }

    [Fact]
    public void It_takes_just_enough_to_meet_a_target_that_the_others_cannot()
    {
        var run = new FinishedRun(FreeAndMetered, ["rate: 14Mbit/s, delay_target: 30ms"], metered: "b");

        Assert.Equal(0, run.Sample().Lost);
        Assert.InRange(run.Mean(from: 6), 20, 31.5);
        Assert.InRange(run.ShareOf(1), 0.25, 0.4);
    }

    [Fact]
    public void It_takes_over_at_once_in_a_blackout_and_is_left_again_after_it()
    {
        var run = new FinishedRun(
            FreeAndMetered,
            ["traffic: constant, rate: 1Mbit/s, packet_size: 125B"],
            "{at: 8s, link: a, blackout: true}, {at: 12s, link: a, blackout: false}",
            metered: "b");

        Assert.Equal(0, run.Sample().Lost);
        Assert.InRange(run.Mean(from: 13), 20, 21);
    }

    [Fact]
    public void It_carries_the_reports_when_the_free_return_path_fails()
    {
        var run = new FinishedRun(
            FreeAndMetered, ["rate: 5Mbit/s"], "{at: 8s, link: a, direction: reverse, blackout: true}", metered: "b");

        Assert.Equal(0, run.Sample().Lost);
        Assert.InRange(run.ShareOf(1), 0, 0.03);
    }
}
