namespace OverlayRouter.Lab.Tests.Routing;

public sealed class SparseRunTests
{
    [Fact]
    public void Runs_that_last_as_long_as_outages_do_not_make_a_link_seem_clean()
    {
        var run = new FinishedRun(
            ["rate: 20Mbit/s, delay: 55ms, loss: 0.5%", "rate: 20Mbit/s, delay: 100ms, burst_loss: 3%, burst_length: 10"],
            ["traffic: constant, rate: 80kbit/s, packet_size: 200B, delay_target: 110ms, deadline: 150ms, redundancy: 50%"],
            seconds: 400);

        Assert.InRange(run.Sample().Loss, 0, 0.003);
    }
}
