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

    public static async Task<RealRun> MeasureAsync(Course course)
    {
        var playing = Task.WhenAll(
            course.Source.Flows.Select((_, flow) => Playback.RunAsync(course, flow, course.Branch, course.Hub)));
        var scraping = ScrapeAsync(course);
        var watching = MachineWatch.RunAsync(course);
        await Task.WhenAll(playing, scraping, watching);
        var (flows, scrapes, machine) = (await playing, await scraping, await watching);
        var (last, truth) = (await course.Branch.Node.ScrapeAsync(), await course.Wiring.StopAsync());

        var tunnels =
            from index in course.Source.Tunnels
            let name = course.Plan.Scenario.Tunnels[index].Name
            select new TunnelDelay(name, scrapes.Average(scrape => ReportedMs(scrape, name)), truth?.TunnelDelaysMs[index]);
        var outcomes = flows.Select((flow, index) => flow.Outcome with { ExtraShare = ExtraShare(course, index, last) });
        return new RealRun([.. outcomes], [.. tunnels], machine.Conclude(flows, truth)) { Drops = last.AllDrops() };
    }

    private static double? ExtraShare(Course course, int flow, Scrape last)
    {
        var series = $$"""overlay_flow_extra_bytes_total{peer="hub",flow="{{course.Source.Flows[flow].Name}}"}""";
        return last.Series.TryGetValue(series, out var bytes)
            ? bytes / course.Plan.Packets(source: 0, flow).Sum(packet => (long)packet.Bytes)
            : null;
    }

    private static double? ReportedMs(Scrape scrape, string tunnel)
    {
        var series = $$"""overlay_tunnel_delay_seconds{peer="hub",tunnel="{{tunnel}}"}""";
        return scrape.Series.TryGetValue(series, out var seconds) && double.IsFinite(seconds) ? seconds * 1e3 : null;
    }

    private static async Task<List<Scrape>> ScrapeAsync(Course course)
    {
        var scrapes = new List<Scrape>();
        foreach (var time in course.Ticks(ScrapeInterval))
        {
            await course.WaitUntilAsync(time);
            scrapes.Add(await course.Branch.Node.ScrapeAsync());
        }

        return scrapes;
    }
}
