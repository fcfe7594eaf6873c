using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Pricing;
using OverlayRouter.Lab.Paper.Routers;
using OverlayRouter.Lab.Paper.Runs;
using static OverlayRouter.Lab.Tests.Paper.Papers;

namespace OverlayRouter.Lab.Tests.Paper;

/// <summary>What the paper claims for each of its schemes, on shortened runs of the built-in experiments.</summary>
public sealed class ClaimTests
{
    [Fact]
    public void Simulated_obp_is_near_its_exact_value() => AssertNear(61.84, Play(Find("three-link", 0, "obp")).MeanQueue, 0.03);

    [Fact]
    public void Poc_meets_a_feasible_bound_knowing_no_rate_and_pays_in_loss()
    {
        var run = Brief(ThreeLink("poc", 35));

        Assert.InRange(run.MeanQueue, 32, 34.5);
        Assert.InRange(run.Loss, 0.03, 0.045);
        AssertNear(35, run.Accounts.Sum(account => account.Budget!.Value), 1e-6);
    }

    [Fact]
    public void An_infeasible_bound_drives_every_price_to_the_cap()
    {
        var run = Brief(ThreeLink("poc", 25));

        Assert.False(run.BoundMet);
        Assert.All(run.Accounts, account => AssertNear(BoundedQueues.MaxPrice, account.Price, 0.02));
    }

    [Fact]
    public void When_drops_cost_the_bound_is_spent_prices_become_equal_and_the_shared_link_gets_most()
    {
        var run = Brief(Find("three-link", 2, "poc", run => run.Bound!.Sum == 55), rounds: 600);

        AssertNear(55, run.MeanQueue, 0.03);
        Assert.InRange(run.Loss, 0.016, 0.02);
        Assert.All(run.Accounts, account => AssertNear(run.Accounts[0].Price, account.Price, 0.05));
        Assert.Equal("link-2", run.Accounts.MaxBy(account => account.Budget)!.Name);
    }

    [Fact]
    public void Q_learning_as_printed_finds_the_optimum_of_a_tiny_network()
    {
        var run = Play(Find("printed", 0, "poc-printed") with { Bound = new Bound.Total(1) });

        AssertNear(Play(Find("printed", 0, "optimum")).MeanQueue, run.MeanQueue, 0.03);
        Assert.InRange(run.MeanQueue, 0, Brief(Find("printed", 0, "obp")).MeanQueue * 0.8);
    }

    [Fact]
    public void Poc_t_as_printed_evens_out_its_prices_and_is_then_no_better_than_obp()
    {
        var run = Brief(ThreeLink("poc-t", 50));

        AssertNear(run.MeanQueue, run.Accounts.Sum(account => account.Held), 1e-6);
        Assert.All(run.Accounts, account => AssertNear(run.Accounts[0].Price, account.Price, 0.05));
        AssertNear(61.84, run.MeanQueue, 0.05);
    }

    [Fact]
    public void Poc_t_takes_the_least_price_times_packets_in_flight()
    {
        var layout = ThreeLink("poc-t", 50).NewLayout();
        var traffic = new PacketTraffic(layout, new Random(1));
        (traffic.InFlight[0], traffic.InFlight[1]) = (5, 2);
        int ChoiceAt(double secondPrice) =>
            new TunnelRouter(new RouterInputs(traffic, 0, [1, secondPrice], 0, new Random(1))).Choose(layout.Entries[0]);

        Assert.Equal((1, 0), (ChoiceAt(2), ChoiceAt(3)));
    }

    [Theory]
    [InlineData("link-level", 0)]
    [InlineData("link-level", 1)]
    [InlineData("flow-level", 0)]
    public void Bounds_for_each_link_or_flow_hold_where_obp_breaks_them(string experiment, int study)
    {
        var settings = Find(experiment, study, "poc");

        Assert.True(Brief(settings).BoundMet);
        Assert.False((Brief(settings.For(PaperPolicy.Obp), rounds: 50) with { Settings = settings }).BoundMet);
    }

    [Theory]
    [InlineData("dynamic-underlay", 0, "poc", 300, 5)]
    [InlineData("dynamic-underlay", 1, "poc", 300, 5)]
    [InlineData("node-level", 1, "poc", 200, 2)]
    [InlineData("four-source", 0, "poc-neural", 150, 11)]
    [InlineData("four-source-markov", 0, "poc-neural", 600, 11)]
    public void Poc_holds_a_bound_below_what_obp_has(string experiment, int study, string policy, int rounds, int prices)
    {
        var settings = Find(experiment, study, policy);
        var obp = Brief(settings.For(PaperPolicy.Obp), rounds: 50);

        var run = Brief(settings with { Bound = new Bound.Total(obp.MeanQueue * ((Bound.OfObp)settings.Bound!).Part) }, rounds);

        Assert.True(run.BoundMet, $"{run.MeanQueue} against {run.Bound}");
        Assert.Equal(prices, run.Accounts.Count);
    }

    [Fact]
    public void Control_of_an_intermediate_node_meets_a_bound_that_no_source_could()
    {
        Assert.InRange(Play(Find("intermediate", 0, "optimum")).MeanQueue, 4.5, 5);
        Assert.InRange(Brief(Find("intermediate", 1, "poc"), rounds: 100).MeanQueue, 2.9, 4);
    }

    [Fact]
    public void Prices_for_bandwidth_keep_timely_throughput_up_under_overload()
    {
        RunResult Overloaded(string policy) =>
            Brief(Find("deadline", 0, policy, run => run.Network.Flows[0].MeanRate > 13), rounds: 100);

        var run = Overloaded("poc-deadline");

        Assert.InRange(run.TimelyThroughput!.Value, 15, 20);
        Assert.InRange(Overloaded("obp").TimelyThroughput!.Value, 0, 4);
        Assert.All(run.Accounts, link => AssertNear(BandwidthPrices.TargetLoad, link.Held, 0.03));
    }

    private static RunSettings ThreeLink(string policy, double bound) =>
        Find("three-link", 0, policy, run => run.Bound?.Sum == bound);
}
