using OverlayRouter.Engine.Packets;

namespace OverlayRouter.Lab.Tests.Routing;

public sealed class DeadlineTests
{
    private const string Flow = "rate: 8Mbit/s, delay_target: 25ms, deadline: 150ms";

    private static readonly Duration Deadline = Duration.FromMilliseconds(150);

    [Fact]
    public void A_silent_blackout_makes_no_packet_miss()
    {
        var run = new FinishedRun(Pair(), [Flow], "{at: 8s, link: a, blackout: true}, {at: 14s, link: a, blackout: false}");

        Assert.Equal(0, Missed(run, Deadline));
        Assert.InRange(run.Source.Snapshot().Flows[0].Deadline!.Value.Rescued, 1, 100);
    }

    [Fact]
    public void Brief_stalls_are_not_taken_for_overload()
    {
        var run = new FinishedRun(
            Pair()[1..],
            [Flow],
            "{at: 3s, every: 1370ms, link: a, rate: 10kbit/s}, {at: 3050ms, every: 1370ms, link: a, rate: 20Mbit/s}");

        Assert.Equal(0, Missed(run, Deadline));
    }

    [Fact]
    public void Random_loss_is_made_good_for_about_what_was_lost()
    {
        var run = new FinishedRun(Pair(", loss: 1%"), [Flow], seconds: 40);

        Assert.InRange(Missed(run, Deadline), 0, 0.0005);
        Assert.InRange(Extra(run), 0.008, 0.02);
        Assert.Equal(0, run.Source.Flows[0].Doubled);
    }

    [Fact]
    public void Where_a_resend_would_be_too_late_copies_go_ahead_as_far_as_the_budget_allows()
    {
        string[] links = ["rate: 20Mbit/s, delay: 40ms, loss: 3%", "rate: 20Mbit/s, delay: 45ms, loss: 3%"];
        var thrifty = new FinishedRun(links, ["rate: 4Mbit/s, delay_target: 60ms, deadline: 70ms"]);
        var lavish = new FinishedRun(links, ["rate: 4Mbit/s, delay_target: 60ms, deadline: 70ms, redundancy: 100%"]);

        Assert.InRange(Extra(thrifty), 0.08, 0.1);
        Assert.InRange(Missed(lavish, Duration.FromMilliseconds(70)), 0, 0.003);
        Assert.Equal(0, lavish.Source.Flows[0].Doubled);
    }

    [Fact]
    public void A_clean_link_that_is_in_time_beats_a_quicker_one_that_loses()
    {
        var run = new FinishedRun(
            ["rate: 20Mbit/s, delay: 10ms, loss: 1%", "rate: 20Mbit/s, delay: 25ms"],
            ["rate: 4Mbit/s, delay_target: 35ms, deadline: 35ms"]);

        Assert.InRange(Missed(run, Duration.FromMilliseconds(35)), 0, 0.003);
    }

    [Fact]
    public void Under_overload_what_cannot_be_in_time_is_dropped_so_that_the_rest_is()
    {
        var run = new FinishedRun(Pair(), ["rate: 50Mbit/s, deadline: 150ms"], seconds: 8);

        Assert.Equal(0, run.Sample().LaterThan(Deadline));
        Assert.InRange(run.Megabits(0, from: 4), 37, 38.5);
        Assert.InRange(run.Source.Dropped(DropReason.Deadline), 1, run.Sample().Sent);
    }

    private static string[] Pair(string more = "") =>
        ["rate: 20Mbit/s, delay: 10ms" + more, "rate: 20Mbit/s, delay: 35ms" + more];

    private static double Missed(FinishedRun run, Duration deadline) =>
        (double)(run.Sample().Lost + run.Sample().LaterThan(deadline)) / run.Sample().Sent;

    private static double Extra(FinishedRun run) =>
        (double)run.Source.Snapshot().Flows[0].Deadline!.Value.ExtraBytes
        / run.Source.Snapshot().Tunnels.Sum(tunnel => tunnel.SentBytes);
}
