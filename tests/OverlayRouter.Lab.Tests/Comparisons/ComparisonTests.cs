using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Comparisons;
using OverlayRouter.Lab.Reports;
using OverlayRouter.Lab.Tests.Scenarios;

namespace OverlayRouter.Lab.Tests.Comparisons;

public sealed class ComparisonTests
{
    // Each source has one link to itself, so its figures follow from that link whatever the policy.
    private const string TwoSources = """
        duration: 4s
        late_after: 50ms
        links:
          - {name: quick, rate: 100Mbit/s, delay: 10ms}
          - {name: slow, rate: 100Mbit/s, delay: 70ms, forward: {loss: 10%}}
        tunnels: [{name: a, path: quick}, {name: b, path: slow}]
        sources:
          - name: east
            tunnels: a
            flows:
              - {name: voice, traffic: constant, rate: 80kbit/s, packet_size: 200B}
              - {name: data, rate: 1Mbit/s, packet_size: [20B, 1400B]}
          - {name: west, tunnels: b, flows: [{name: data, traffic: constant, rate: 2Mbit/s, packet_size: 1000B}]}
        """;

    private readonly Comparison _comparison =
        new("two", ScenarioText.Read(TwoSources), [Scheme.Of(PolicyKind.PocT), Scheme.Oracle, Scheme.BestLink], [1, 2]);

    [Fact]
    public void Each_flow_of_each_source_gets_its_own_figures()
    {
        Assert.All(Run(_comparison).Policies, row =>
        {
            var (voice, west) = (row.Flows[0].Figures.Average, row.Flows[2].Figures.Average);
            Assert.Equal(["east/voice", "east/data", "west/data"], row.Flows.Select(flow => flow.Label));
            Assert.Equal((200, 0, 0, 1000), (voice.Sent, voice.Loss, voice.Late, west.Sent));
            Assert.Equal(10, voice.MeanMs!.Value, tolerance: 0.1);
            Assert.Equal(70, west.MeanMs!.Value, tolerance: 0.2);
            Assert.Equal(0.1, west.Loss!.Value, tolerance: 0.03);
            Assert.Equal(1, west.Loss.Value + west.Late!.Value, tolerance: 1e-6);
            Assert.Equal(row.Flows.Sum(flow => flow.Figures.Average.Sent), row.Overall.Average.Sent);
        });
    }

    [Fact]
    public void Throughput_is_what_arrives_while_a_flow_is_sending()
    {
        var text = TwoSources.Replace("200B}", "200B, start: 5s, stop: 7s}").Replace("1400B]}", "1400B], start: 1h}");

        Assert.All(Run(_comparison with { Scenario = ScenarioText.Read(text) }).Policies, row =>
        {
            var figures = row.Flows.Select(flow => flow.Figures.Average).ToList();
            Assert.Equal((100, 0.08), (figures[0].Sent, figures[0].ThroughputMbps));
            Assert.Null(figures[1].ThroughputMbps);
            Assert.Equal(1.8, figures[2].ThroughputMbps!.Value, tolerance: 0.06);
            Assert.Equal(figures[2].ThroughputMbps!.Value + 0.04, row.Overall.Average.ThroughputMbps!.Value, tolerance: 1e-6);
        });
    }

    [Fact]
    public void A_flow_with_a_deadline_is_late_after_that()
    {
        var text = TwoSources.Replace("200B}", "200B, deadline: 5ms}").Replace("1000B}", "1000B, deadline: 80ms}");

        var oracle = Run(_comparison with { Scenario = ScenarioText.Read(text), Schemes = [Scheme.Oracle] }).Policies[0];

        Assert.Equal([1, 0, 0], oracle.Flows.Select(flow => flow.Figures.Average.Late));
        Assert.Equal(200, (oracle.Overall.Max.Late * oracle.Overall.Min.Sent)!.Value, tolerance: 0.01);
    }

    [Fact]
    public void All_schemes_meet_the_same_traffic_and_each_seed_brings_other_traffic()
    {
        var sent = Run(_comparison).Policies.Select(row => (row.Overall.BySeed[0].Sent, row.Overall.BySeed[1].Sent));

        var (first, second) = Assert.Single(sent.Distinct());
        Assert.NotEqual(first, second);
    }

    [Fact]
    public void A_baseline_pays_for_headers_and_a_policy_also_for_reports()
    {
        var overhead = Run(_comparison).Policies.Select(row => row.Overall.Average.Overhead).ToList();

        Assert.True(overhead[0] > overhead[1] && overhead[1] > 0);
        Assert.Equal(overhead[1], overhead[2]);
    }

    [Fact]
    public void Parallelism_and_plots_change_no_figure() => Assert.Equal(
        Json(_comparison with { Parallelism = 1 }), Json(_comparison with { Parallelism = 6, KeepsHistory = true }));

    [Fact]
    public void Runs_that_fill_the_memory_limit_go_one_at_a_time()
    {
        var large = ScenarioText.Read(TwoSources.Replace("duration: 4s", "duration: 1h").Replace("2Mbit/s", "15Mbit/s"));

        Assert.Equal(1, new Comparison("large", large, [], []).Parallelism);
    }

    private static ComparisonResult Run(Comparison comparison) =>
        comparison.Run(new Unseen(), TestContext.Current.CancellationToken);

    private static string Json(Comparison comparison)
    {
        using var text = new StringWriter();
        Output.WriteJson(text, Run(comparison));
        return text.ToString();
    }

    private sealed class Unseen : IRunProgress
    {
        public void Advanced(double runs)
        {
        }

        public void Finished(string run)
        {
        }
    }
}
