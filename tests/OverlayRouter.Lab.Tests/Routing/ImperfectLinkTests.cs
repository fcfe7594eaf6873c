namespace OverlayRouter.Lab.Tests.Routing;

public sealed class ImperfectLinkTests
{
    [Theory]
    [InlineData(true, 16)]
    [InlineData(false, 21)]
    public void Jitter_is_not_taken_for_a_full_link(bool reorder, double mean)
    {
        var run = new FinishedRun(
            [$"rate: 100Mbit/s, delay: 10ms, jitter: 10ms, reorder: {reorder}", "rate: 100Mbit/s, delay: 60ms"],
            ["rate: 70Mbit/s, delay_target: 15ms"],
            seconds: 8);

        Assert.InRange(run.Mean(), 14, mean);
        Assert.InRange(run.Source.Snapshot().Tunnels[0].LostPackets, 0, 50);
    }

    [Fact]
    public void A_slow_link_is_not_flooded_before_its_rate_is_known()
    {
        var run = new FinishedRun(
            ["rate: 1Mbit/s, delay: 4ms", "rate: 70Mbit/s, delay: 90ms, jitter: 15ms"], ["rate: 30Mbit/s"], seconds: 8);

        Assert.Equal(0, run.Sample().Lost);
        Assert.InRange(run.Tail(), 90, 115);
    }

    [Fact]
    public void A_link_is_not_shunned_for_what_our_first_burst_lost_on_it()
    {
        var run = new FinishedRun(["rate: 2Mbit/s, delay: 50ms", "rate: 60Mbit/s, delay: 90ms"], ["rate: 17Mbit/s"], seconds: 8);

        Assert.InRange(run.ShareOf(0), 0.1, 0.13);
    }

    [Fact]
    public void A_queue_of_our_own_does_not_creep_into_the_floor()
    {
        var run = new FinishedRun(
            ["rate: 40Mbit/s, delay: 5ms, jitter: 0.2ms, loss: 0.3%", "rate: 50Mbit/s, delay: 170ms"],
            ["rate: 50Mbit/s, delay_target: 45ms, packet_size: [60B, 576B, 1400B]"]);

        Assert.InRange(run.Mean(from: 10), 30, 47);
    }

    [Fact]
    public void A_lossy_link_is_avoided_while_the_target_allows()
    {
        string[] links = ["rate: 20Mbit/s, delay: 10ms, loss: 5%", "rate: 20Mbit/s, delay: 30ms"];

        Assert.InRange(new FinishedRun(links, ["rate: 8Mbit/s, delay_target: 50ms"]).Sample().Loss, 0, 0.005);
        Assert.InRange(new FinishedRun(links, ["rate: 8Mbit/s, delay_target: 15ms"]).Mean(), 10, 16);
    }

    [Fact]
    public void A_link_that_loses_half_is_left_and_taken_back_when_it_heals()
    {
        string[] links = ["rate: 20Mbit/s, delay: 10ms", "rate: 20Mbit/s, delay: 30ms"];
        var run = new FinishedRun(
            links, ["rate: 4Mbit/s"], "{at: 5s, link: a, loss: 50%}, {at: 15s, link: a, loss: 0%}", seconds: 60);

        Assert.InRange(run.Sample(from: 6, to: 15).Loss, 0, 0.005);
        Assert.InRange(run.Mean(from: 50), 10, 13);
    }

    [Fact]
    public void A_very_lossy_link_is_avoided_whatever_the_target()
    {
        var run = new FinishedRun(
            ["rate: 20Mbit/s, delay: 10ms, loss: 30%", "rate: 20Mbit/s, delay: 30ms"], ["rate: 8Mbit/s, delay_target: 15ms"]);

        Assert.InRange(run.Sample().Loss, 0, 0.01);
    }

    [Fact]
    public void Small_packets_get_the_scarce_quick_link()
    {
        var run = new FinishedRun(
            ["rate: 2Mbit/s, delay: 5ms", "rate: 50Mbit/s, delay: 50ms"],
            ["rate: 10Mbit/s, delay_target: 10ms, packet_size: [100B, 1400B]"]);
        var small = run.Source.Flows[0].Counted.Where(packet => packet.Bytes == 100);

        Assert.InRange(small.Average(packet => packet.Delay!.Value.Milliseconds), 5, 20);
    }

    [Fact]
    public void A_calls_target_pushes_other_traffic_off_the_quick_link()
    {
        string[] links = ["rate: 10Mbit/s, delay: 10ms", "rate: 20Mbit/s, delay: 30ms", "rate: 50Mbit/s, delay: 60ms"];
        var run = new FinishedRun(
            links, ["traffic: constant, rate: 80kbit/s, packet_size: 200B, delay_target: 15ms", "rate: 40Mbit/s"]);

        Assert.InRange(run.Mean(0, from: 6), 10, 15.75);
        Assert.Equal(0, run.Sample(1).Lost);
    }
}
