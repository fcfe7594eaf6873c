namespace OverlayRouter.Lab.Tests.Routing;

public sealed class ChangingLinkTests
{
    private static readonly string[] Pair = ["rate: 20Mbit/s, delay: 10ms", "rate: 20Mbit/s, delay: 35ms"];

    [Fact]
    public void A_longer_route_is_a_new_floor_and_not_a_queue_to_be_avoided()
    {
        var run = new FinishedRun(Pair, ["rate: 15Mbit/s, delay_target: 15ms"], "{at: 8s, link: a, delay: 25ms}");

        Assert.InRange(run.Mean(from: 10), 25, 27.5);
    }

    [Fact]
    public void Traffic_leaves_a_route_that_grows_longer_and_returns_when_it_shrinks()
    {
        var run = new FinishedRun(Pair, ["rate: 8Mbit/s"], "{at: 8s, link: a, delay: 80ms}, {at: 14s, link: a, delay: 10ms}");

        Assert.InRange(run.Tail(from: 9, to: 14), 35, 38);
        Assert.InRange(run.Tail(from: 15), 10, 13);
    }

    [Fact]
    public void A_link_that_was_left_for_being_very_slow_is_taken_back_when_it_recovers()
    {
        var run = new FinishedRun(
            Pair, ["traffic: constant, rate: 8Mbit/s"], "{at: 5s, link: a, rate: 100kbit/s}, {at: 10s, link: a, rate: 20Mbit/s}");

        Assert.InRange(run.Mean(from: 15), 10, 12);
    }

    [Theory]
    [InlineData("a")]
    [InlineData("b")]
    public void The_loss_of_either_return_path_costs_nothing(string link)
    {
        var run = new FinishedRun(
            Pair, ["rate: 25Mbit/s, delay_target: 25ms"], $"{{at: 8s, link: {link}, direction: reverse, blackout: true}}");

        Assert.Equal(0, run.Sample().Lost);
        Assert.InRange(run.Mean(from: 8), 15, 26);
        Assert.InRange(run.Tail(from: 8), 35, 45);
    }

    [Fact]
    public void A_target_is_announced_once_when_it_goes_out_of_reach_and_once_when_it_is_met_again()
    {
        var run = new FinishedRun(
            Pair, ["rate: 8Mbit/s, delay_target: 20ms"],
            "{at: 5s, link: a, blackout: true}, {at: 13s, link: a, blackout: false}");

        Assert.Equal([false, true], run.Source.TargetChanges.Select(change => change.IsMet));
    }
}
