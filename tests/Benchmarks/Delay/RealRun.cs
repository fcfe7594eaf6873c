using OverlayRouter.Benchmarks.Trials;

namespace OverlayRouter.Benchmarks.Delay;

/// <summary>A tunnel's mean delay towards the hub, as the branch exports it and as it was.</summary>
internal sealed record TunnelDelay(string Name, double? ReportedMs, double? TrueMs);

/// <summary>A plan, played on real daemons.</summary>
internal sealed record RealRun(IReadOnlyList<Outcome> Flows, IReadOnlyList<TunnelDelay> Tunnels, RunConditions Conditions)
{
    private static readonly Duration ScrapeInterval = Duration.FromSeconds(1);

    /// <summary>What the sending node dropped, by reason.</summary>
    public required IReadOnlyDictionary<string, double> Drops { get; init; }

    public static async Task<RealRun> MeasureAsync(Topology topology)
    {
        var playing = Task.WhenAll(
            topology.Source.Flows.Select((_, flow) => Playback.RunAsync(topology, flow, topology.Branch, topology.Hub)));
        var scraping = ScrapeAsync(topology);
        var watching = MachineMonitor.RunAsync(topology);
        await Task.WhenAll(playing, scraping, watching);
        var (flows, scrapes, machine) = (await playing, await scraping, await watching);
        var (last, truth) = (await topology.Branch.Node.ScrapeAsync(), await topology.Wiring.StopAsync());

        var tunnels =
            from index in topology.Source.Tunnels
            let name = topology.Plan.Scenario.Tunnels[index].Name
            select new TunnelDelay(name, scrapes.Average(scrape => ReportedMs(scrape, name)), truth?.TunnelDelaysMs[index]);
        var outcomes = flows.Select(
            (flow, index) => flow.Outcome with { ExtraShare = topology.ExtraShare(index, last, topology.Hub) });
        return new RealRun([.. outcomes], [.. tunnels], machine.Conclude(flows, truth)) { Drops = last.AllDrops() };
    }

    private static double? ReportedMs(Scrape scrape, string tunnel)
    {
        var series = $$"""overlay_tunnel_delay_seconds{peer="hub",tunnel="{{tunnel}}"}""";
        return scrape.Series.TryGetValue(series, out var seconds) && double.IsFinite(seconds) ? seconds * 1e3 : null;
    }

    private static async Task<List<Scrape>> ScrapeAsync(Topology topology)
    {
        var scrapes = new List<Scrape>();
        foreach (var time in topology.Clock.Ticks(ScrapeInterval))
        {
            await topology.Clock.WaitUntilAsync(time);
            scrapes.Add(await topology.Branch.Node.ScrapeAsync());
        }

        return scrapes;
    }
}
