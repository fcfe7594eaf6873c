using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Baselines;
using OverlayRouter.Lab.Comparisons;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Tests.Scenarios;

namespace OverlayRouter.Lab.Tests.Simulation;

public sealed class BareSourceTests
{
    [Fact]
    public void A_bare_source_fills_the_queue_that_a_tunnel_shares()
    {
        var plan = Plan("""
            links: [{name: line, rate: 10Mbit/s, delay: 10ms, buffer: 100ms}]
            tunnels: [{name: ours, path: line}, {name: theirs, path: line}]
            sources:
              - {name: them, bare: true, tunnels: theirs, flows: [{name: upload, traffic: tcp}]}
              - {name: us, tunnels: ours, flows: [{name: call, rate: 80kbit/s, packet_size: 200B}]}
            """);
        var run = new PolicyRun(plan, PolicyKind.PocT);

        run.RunUntil(plan.End);

        Assert.InRange(run.Flows[0].BytesArrived(plan.CountFrom, plan.TrafficEnd) * 8e-6 / 10, 9.5, 10);
        Assert.InRange(run.Flows[1].Sample().Mean!.Value.Milliseconds, 60, 130);
        Assert.Equal([false, true], run.Read().Flows.Select(flow => flow is not null));
    }

    [Fact]
    public void The_best_link_for_TCP_is_the_one_that_delivers_most()
    {
        var plan = Plan("""
            links: [{name: a, rate: 50Mbit/s, delay: 15ms, loss: 1%}, {name: b, rate: 10Mbit/s, delay: 40ms}]
            tunnels: [{name: a, path: a}, {name: b, path: b}]
            sources: [{name: s, flows: [{name: upload, traffic: tcp}]}]
            """);

        Assert.Equal([Scheme.BestLink], Scheme.BaselinesFor(plan.Scenario));
        Assert.Equal([1], SingleLinks.Best(plan, run => run.RunUntil(plan.End)).TunnelBySource);
    }

    [Fact]
    public void A_new_mapping_escapes_a_limit_on_a_port_which_the_oracle_cannot_foresee()
    {
        var plan = Plan("""
            links: [{name: a, rate: 20Mbit/s, delay: 20ms}]
            tunnels: [{name: a, path: a}]
            timeline: [{at: 1s, link: a, port_rate: 500kbit/s}]
            sources: [{name: s, flows: [{name: f, rate: 4Mbit/s}]}]
            """);
        var run = new SimulationRun(plan, PolicyKind.Failover);
        var (early, late) = (RunPlan.TrafficStart + Duration.FromSeconds(2), plan.TrafficEnd - Duration.FromSeconds(2));

        run.RunUntil(early).Network.Paths[0].MappedPort++;

        var record = run.Finish().Flows[0];
        Assert.InRange(record.BytesArrived(RunPlan.TrafficStart, early) * 8e-6 / 2, 0.3, 0.8);
        Assert.InRange(record.BytesArrived(late, plan.TrafficEnd) * 8e-6 / 2, 3.6, 4.4);
        Assert.Equal([Scheme.BestLink], Scheme.BaselinesFor(plan.Scenario));
    }

    private static RunPlan Plan(string text) => new(ScenarioText.Read($"duration: 10s\n{text}"), Seed: 1);
}
