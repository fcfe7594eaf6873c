using OverlayRouter.Lab.Baselines;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Tests.Baselines;

public sealed class OracleTests
{
    // Often more is offered than all three tunnels can carry, so that every buffer fills.
    private const string Troubled = """
        duration: 1s
        warmup: 0s
        links:
          - {name: access, rate: 3Mbit/s, delay: 7ms, buffer: 20ms}
          - {name: crowded, rate: 4Mbit/s, delay: 2ms, buffer: 30ms, foreign_traffic: 1Mbit/s}
          - {name: moody, rate: 2Mbit/s, delay: 15ms, buffer: 40ms}
          - {name: recorded, rate: 1Mbit/s, delay: 20ms, buffer: 30ms}
        tunnels:
          - {name: a, path: [access, crowded]}
          - {name: b, path: moody}
          - {name: c, path: recorded}
        timeline:
          - {at: 100ms, every: 300ms, link: crowded, foreign_traffic: 6Mbit/s}
          - {at: 200ms, every: 300ms, link: crowded, foreign_traffic: 0Mbit/s}
          - {at: 0ms, every: 170ms, link: moody, rate: 500kbit/s, delay: 25ms}
          - {at: 60ms, every: 170ms, link: moody, rate: 5Mbit/s, delay: 5ms}
          - {at: 300ms, every: 400ms, link: moody, blackout: true}
          - {at: 350ms, every: 400ms, link: moody, blackout: false}
          - {at: 1s, link: access, direction: reverse, blackout: true}
        sources: [{name: s, flows: [{name: f, traffic: video, rate: 5Mbit/s, packet_size: [200B, 1400B, 3000B]}]}]
        """;

    [Theory]
    [InlineData(1, "")]
    [InlineData(2, "")]
    [InlineData(3, "grant_interval: 7ms, ")]
    [InlineData(4, "policer_rate: 1500kbit/s, policer_burst: 5kB, ")]
    public void No_other_tunnel_would_have_brought_a_packet_sooner(int seed, string keys)
    {
        var text = Troubled.Replace("name: crowded, ", $"name: crowded, {keys}").Replace("name: moody, ", $"name: moody, {keys}");
        var plan = new RunPlan(WithTrace(ScenarioText.Read(text)), seed);
        var oracle = new Oracle(plan);
        var sent = new List<(Instant At, int Tunnel, int Bytes)>();
        var arrivals = new List<Instant>();

        foreach (var (at, bytes) in plan.Packets(source: 0, flow: 0))
        {
            Instant[] real = [.. Enumerable.Range(0, 3).Select(tunnel => ArrivalOfLast(plan, [.. sent, (at, tunnel, bytes)]))];
            oracle.Advance(at);
            Assert.Equal(real, Enumerable.Range(0, 3).Select(tunnel => oracle.Foresee(at, tunnel, bytes)));

            sent.Add((at, oracle.Choose(at, source: 0, bytes), bytes));
            arrivals.Add(real[sent[^1].Tunnel]);
            Assert.Equal(real.Min(), arrivals[^1]);
        }

        Assert.Equal([0, 1, 2], sent.Select(packet => packet.Tunnel).Distinct().Order());
        Assert.Contains(Instant.Never, arrivals);
    }

    [Fact]
    public void It_leaves_a_link_before_a_blackout_and_loses_nothing()
    {
        var scenario = NamedScenarios.Load("blackout", traceFolder: null).Value!;
        var plan = new RunPlan(scenario with { Length = Duration.FromSeconds(20) }, 1);
        var run = new BaselineRun(plan, new Oracle(plan));

        run.RunUntil(plan.End);

        // Half of the time on each link, and about 1 ms in its queue.
        Assert.Equal(0, run.Flows[0].Sample().Lost);
        Assert.InRange(run.Flows[0].Sample().Mean!.Value.Milliseconds, 22.5, 24);
    }

    private static Scenario WithTrace(Scenario scenario)
    {
        var links = scenario.Underlay.Links.ToArray();
        links[^1] = links[^1] with { Trace = new LinkTrace([1, 1, 4, 9, 30, 31, 32, 70]) };
        links[^1] = links[^1] with { Forward = links[^1].Forward with { DelayTrace = new DelayTrace([0, 12, 3]) } };
        return scenario with { Underlay = scenario.Underlay with { Links = links } };
    }

    /// <summary>Asks the link model itself, from the start.</summary>
    private static Instant ArrivalOfLast(RunPlan plan, (Instant At, int Tunnel, int Bytes)[] packets)
    {
        var network = new UnderlayNetwork<bool>(plan.Underlay, Instant.Zero);
        foreach (var (index, (at, tunnel, bytes)) in packets.Index())
        {
            network.Send(at, tunnel, Direction.Forward, bytes, index == packets.Length - 1);
        }

        var arrival = Instant.Never;
        network.Advance(packets[^1].At + Duration.FromSeconds(1), delivery => arrival = delivery.Packet ? delivery.At : arrival);
        return arrival;
    }
}
