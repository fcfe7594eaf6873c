using OverlayRouter.Lab.Traffic;
using static OverlayRouter.Lab.Tests.Underlay.UnderlayRig;

namespace OverlayRouter.Lab.Tests.Scenarios;

public sealed class SourceReaderTests
{
    private const string Network = """
        links: [{name: line, rate: 10Mbit/s}]
        tunnels: [{name: a, path: line}, {name: b, path: line, metered: true}, {name: c, path: line}]

        """;

    private const string Sample = Network + """
        duration: 30s
        warmup: 500ms
        late_after: 80ms
        sources:
          - name: east
            tunnels: [b, a]
            flows:
              - {name: voice, traffic: constant, rate: 64kbit/s, packet_size: 200B, delay_target: 30ms}
              - {name: bulk, traffic: on-off, rate: 5Mbit/s, on_for: 2s, off_for: 3s, packet_size: [60B, 1kB]}
          - name: west
            tunnels: c
            flows: [{name: data, rate: 1Mbit/s}]
        """;

    [Fact]
    public void Every_key_reaches_the_model()
    {
        var scenario = ScenarioText.Read(Sample);

        var (voice, bulk) = (scenario.Sources[0].Flows[0], scenario.Sources[0].Flows[1]);
        Assert.Equal((Ms(30_000), Ms(500), Ms(80)), (scenario.Length, scenario.Warmup, scenario.LateAfter));
        Assert.Equal([false, true, false], scenario.Tunnels.Select(tunnel => tunnel.IsMetered));
        Assert.Equal([[1, 0], [2]], scenario.Sources.Select(source => source.Tunnels));
        Assert.Equal((TrafficPattern.Constant, new DataRate(8000), Ms(30)), (voice.Pattern, voice.Rate, voice.DelayTarget));
        Assert.Equal((TrafficPattern.OnOff, Ms(2000), Ms(3000)), (bulk.Pattern, bulk.OnFor, bulk.OffFor));
        Assert.Equal([[200], [60, 1000]], [voice.PacketSizes, bulk.PacketSizes]);
    }

    [Fact]
    public void A_flow_takes_a_nodes_keys_and_times_on_the_timelines_clock()
    {
        var text = Upload("deadline: 100ms, redundancy: 150%, ordered: true, start: 5s, stop: 9s");

        var flow = ScenarioText.Read(text).Flows.Single();

        Assert.Equal((TrafficPattern.Tcp, Ms(3000), Ms(7000)), (flow.Pattern, flow.StartAfter, flow.StopAfter));
        Assert.Equal((Ms(50), Ms(100), 1.5, true), (flow.DelayTarget, flow.Deadline, flow.Redundancy, flow.IsOrdered));
        Assert.Equal(Duration.Zero, ScenarioText.Read(Upload("start: 0s")).Flows.Single().StartAfter);
    }

    [Theory]
    [InlineData("start: 0s", true)]
    [InlineData("resend: false, ordered: false", false)]
    public void Resending_and_the_order_of_quic_reach_the_engine(string keys, bool isOn)
    {
        var flow = ScenarioText.Read(Upload(keys)).Flows.Single().Settings;

        Assert.Equal((isOn, isOn), (flow.Resends, flow.OrdersQuic));
    }

    [Theory]
    [InlineData("rate: 1Mbit/s", "as fast as it can")]
    [InlineData("link_load: 1Mbit/s", "as fast as it can")]
    [InlineData("packet_size: [100B, 200B]", "of one size")]
    [InlineData("start: 5s, stop: 5s", "is not after the flow's start at 5s")]
    [InlineData("stop: 1s", "is not after the flow's start at 2s")]
    [InlineData("congestion_control: cubc", "did you mean 'cubic'")]
    [InlineData("redundancy: 5%", "add 'deadline'")]
    public void Keys_that_contradict_each_other_get_one_error(string keys, string message) =>
        Assert.Contains(message, Assert.Single(ScenarioText.Parse(Upload(keys)).Errors).ToString());

    [Fact]
    public void Tcp_counts_towards_the_size_limit_with_the_highest_rate_of_its_links()
    {
        var text = Upload("") + "\ntimeline: [{at: 1s, link: line, rate: 1Gbit/s}]";

        Assert.Contains("the limit is 10,000,000", Assert.Single(ScenarioText.Parse(text).Errors).Message);
    }

    [Fact]
    public void A_policer_that_stays_bounds_what_tcp_counts_towards_the_size_limit()
    {
        const string Policed = """
            links: [{name: a, rate: 10Gbit/s, buffer: 1ms, policer_rate: 20Mbit/s}]
            tunnels: [{name: a, path: a}]
            sources: [{name: s, flows: [{name: f, traffic: tcp}]}]

            """;

        Assert.Empty(ScenarioText.Parse(Policed).Errors);
        Assert.Single(ScenarioText.Parse(Policed + "timeline: [{at: 5s, link: a, policer_rate: 0Mbit/s}]").Errors);
    }

    [Fact]
    public void The_only_source_takes_every_tunnel_and_sends_Poisson_traffic()
    {
        var source = ScenarioText.Read(Network + "sources: [{name: s, flows: [{name: f, rate: 1Mbit/s}]}]").Sources.Single();

        Assert.Equal([0, 1, 2], source.Tunnels);
        Assert.Equal((TrafficPattern.Poisson, 1400), (source.Flows[0].Pattern, source.Flows[0].PacketSizes.Single()));
    }

    [Fact]
    public void A_link_load_includes_the_headers_and_excludes_a_rate()
    {
        const string Flow = Network + "sources: [{name: s, flows: [{name: f, link_load: 8Mbit/s, packet_size: 59B}]}]";

        Assert.Equal(4, ScenarioText.Read(Flow).Sources[0].Flows[0].Rate.MegabitsPerSecond, precision: 6);
        var withBoth = ScenarioText.Parse(Flow.Replace("name: f", "name: f, rate: 1Mbit/s"));
        Assert.Contains("either", Assert.Single(withBoth.Errors).Message);
    }

    [Fact]
    public void The_only_source_cannot_take_more_tunnels_than_a_peer_may_have()
    {
        var tunnels = string.Concat(Enumerable.Range(0, 14).Select(index => $"{{name: t{index}, path: line}}, "));
        var text = Network.Replace("tunnels: [", $"tunnels: [{tunnels}")
            + "sources: [{name: s, flows: [{name: f, rate: 1Mbit/s}]}]";

        Assert.Contains("would take all 17 tunnels", Assert.Single(ScenarioText.Parse(text).Errors).Message);
    }

    [Theory]
    [InlineData("duration: 30s", "duration: 2h", 3, "use 1s to 3600s")]
    [InlineData("tunnels: c", "tunnels: a", 13, "already taken on line 8")]
    [InlineData("tunnels: c", "tunnels: d", 13, "names no tunnel")]
    [InlineData("tunnels: c", "tunels: c", 13, "did you mean 'tunnels'")]
    [InlineData("tunnels: c", "", 12, "several sources")]
    [InlineData("name: west", "name: east", 12, "already names the source")]
    [InlineData("name: bulk", "name: voice", 11, "already names the flow")]
    [InlineData("on-off", "onoff", 11, "did you mean 'on-off'")]
    [InlineData("on-off, rate: 5Mbit/s, on_for: 2s", "video, rate: 5Mbit/s", 11, "only on-off traffic has spells")]
    [InlineData("rate: 1Mbit/s", "traffic: tpc", 14, "did you mean 'tcp'")]
    [InlineData("rate: 1Mbit/s", "rate: 1Mbit/s, congestion_control: bbr", 14, "only tcp traffic")]
    [InlineData("tunnels: [b, a]", "tunnels: [b, a]\n    bare: true", 9, "cannot bond tunnels")]
    [InlineData("200B", "19B", 10, "use 20B to 9000B")]
    [InlineData("200B", "200", 10, "has no unit")]
    [InlineData("[60B, 1kB]", "[]", 11, "the list is empty")]
    [InlineData("rate: 1Mbit/s", "rate: 0Mbit/s", 14, "out of range")]
    [InlineData("[{name: data, rate: 1Mbit/s}]", "[]", 14, "the list is empty")]
    [InlineData("rate: 1Mbit/s", "rate: 10Gbit/s", 6, "the limit is 10,000,000")]
    public void A_fault_gets_one_error_on_its_line(string good, string bad, int line, string message)
    {
        var error = Assert.Single(ScenarioText.Parse(Sample.Replace(good, bad)).Errors);

        Assert.Equal(line, error.Line);
        Assert.Contains(message, error.ToString());
    }

    [Fact]
    public void Links_that_would_hold_too_much_are_refused()
    {
        var text = Network + """
            timeline: [{at: 1s, link: line, delay: 60s}]
            sources: [{name: s, flows: [{name: f, rate: 500Mbit/s}]}]
            """;

        Assert.Contains("the limit is 1024MiB", Assert.Single(ScenarioText.Parse(text).Errors).Message);
    }

    private static string Upload(string keys) => Network + $"sources: [{{name: s, flows: [{{name: f, traffic: tcp, {keys}}}]}}]";
}
