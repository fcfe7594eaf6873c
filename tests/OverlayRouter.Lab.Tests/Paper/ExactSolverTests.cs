using static OverlayRouter.Lab.Tests.Paper.Papers;

namespace OverlayRouter.Lab.Tests.Paper;

public sealed class ExactSolverTests
{
    [Theory]
    [InlineData(10, "obp-exact", 0, 61.84, 1.69)]
    [InlineData(10, "optimum", 0, 33.21, 3.81)]
    [InlineData(10, "optimum", 1e5, 60.90, 1.66)]
    [InlineData(9, "obp-exact", 0, 20.71, 0.02)]
    [InlineData(9, "optimum", 0, 17.41, 0.47)]
    [InlineData(8, "obp-exact", 0, 10.33, 0)]
    [InlineData(8, "optimum", 0, 9.25, 0.02)]
    [InlineData(6, "obp-exact", 0, 4.50, 0)]
    [InlineData(6, "optimum", 0, 3.88, 0)]
    public void The_three_link_network_has_its_known_values(
        double rate, string policy, double dropCost, double queue, double percentLost)
    {
        var result = Play(
            Find("exact", 0, policy, run => Math.Abs(run.Network.Flows[1].MeanRate - rate) < 1e-6) with { DropCost = dropCost });

        AssertNear(queue, result.MeanQueue, 0.001);
        Assert.Equal(percentLost, result.Loss * 100, tolerance: 0.005);
    }

    [Fact]
    public void One_queue_follows_the_textbook_formula()
    {
        var weights = Enumerable.Range(0, 6).Select(length => Math.Pow(0.5, length)).ToArray();

        var result = Play(OneQueue + "studies: [{title: t, policy: optimum}]").Single();

        AssertNear(weights.Select((p, length) => p * length).Sum() / weights.Sum(), result.MeanQueue, 1e-6);
        AssertNear(weights[5] / weights.Sum(), result.Loss, 1e-6);
    }

    [Fact]
    public void Simulation_and_learning_agree_with_it_under_random_routing_shares_and_phases()
    {
        var runs = Play("""
            time: uniformised
            buffer: 4
            rounds: 200
            links:
              - {name: a, from: s, to: m, rate: 5}
              - {name: b, from: [s, t], to: d, rate: 4}
              - {name: c, from: m, to: d, rate: 1}
              - {name: e, from: m, to: d, rate: 3}
            flows:
              - {name: f, from: s, to: d, arrivals: [{rate: 1, lasts: 2}, {rate: 6, lasts: 1}], uses: [{link: e, weight: 3}]}
              - {name: g, from: t, to: d, arrivals: {rate: 2}, uses: [{link: b, share: 3}]}
            studies: [{title: t, policy: [obp-exact, obp, optimum, poc], bound: 0.1}]
            """);

        AssertNear(runs[0].MeanQueue, runs[1].MeanQueue, 0.01);
        AssertNear(runs[0].Loss, runs[1].Loss, 0.02);
        AssertNear(runs[2].MeanQueue, runs[3].MeanQueue, 0.01);
    }
}
