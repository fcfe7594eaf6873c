using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Delay.Running;

/// <summary>A tunnel's mean delay towards the hub, as the branch exports it and as it was.</summary>
internal sealed record TunnelDelay(string Name, double? ReportedMs, double? TrueMs);

/// <summary>A plan, played on real daemons.</summary>
internal sealed record RealRun(IReadOnlyList<Outcome> Flows, IReadOnlyList<TunnelDelay> Tunnels, RunConditions Conditions)
{
    private static readonly Duration ScrapeInterval = Duration.FromSeconds(1);

    /// <summary>No multiple of the kernel's tick, so that it does not always meet the same part of one.</summary>
    private static readonly Duration WakeInterval = Duration.FromMilliseconds(4.7);

    public static async Task<RealRun> MeasureAsync(Course course)
    {
        var playing = Task.WhenAll(
            course.Source.Flows.Select((_, flow) => Playback.RunAsync(course, flow, course.Branch, course.Hub)));
        var waking = Metronome.RunAsync([.. Ticks(course.Plan, WakeInterval).Select(course.When)], (_, _) => { });
        var scraping = ScrapeAsync(course);
        var accounting = MeasureCpuAsync(course);
        await Task.WhenAll(playing, waking, scraping, accounting);
        var (flows, scrapes, cpu, truth) = (await playing, await scraping, await accounting, await course.Wiring.StopAsync());

        var tunnels =
            from index in course.Source.Tunnels
            let name = course.Plan.Scenario.Tunnels[index].Name
            select new TunnelDelay(name, scrapes.Average(scrape => ReportedMs(scrape, name)), truth?.TunnelDelaysMs[index]);
        var faults =
            from flow in flows
            where flow.Totals.Damaged + flow.Totals.Doubled > 0
            select $"{flow.Totals.Damaged} packets arrived damaged, and {flow.Totals.Doubled} twice";
        var conditions = new RunConditions(
            Lateness.Of([.. flows.SelectMany(flow => flow.SenderLateness)]),
            Lateness.Of(await waking),
            100 * truth?.CpuSeconds / (course.Plan.TrafficEnd - RunPlan.TrafficStart).Seconds,
            cpu.Daemons,
            cpu.Machine,
            [.. faults, .. truth?.Faults ?? []]);
        return new RealRun([.. flows.Select(flow => flow.Outcome)], [.. tunnels], conditions);
    }

    private static IEnumerable<Instant> Ticks(RunPlan plan, Duration interval) =>
        Enumerable.Range(0, (int)(plan.Scenario.Length / interval)).Select(tick => plan.CountFrom + (interval * (tick + 0.5)));

    private static double? ReportedMs(Scrape scrape, string tunnel)
    {
        var series = $$"""overlay_tunnel_delay_seconds{peer="hub",tunnel="{{tunnel}}"}""";
        return scrape.Series.TryGetValue(series, out var seconds) && double.IsFinite(seconds) ? seconds * 1e3 : null;
    }

    private static async Task<List<Scrape>> ScrapeAsync(Course course)
    {
        var scrapes = new List<Scrape>();
        foreach (var time in Ticks(course.Plan, ScrapeInterval))
        {
            await course.WaitUntilAsync(time);
            scrapes.Add(await course.Branch.Node.ScrapeAsync());
        }

        return scrapes;
    }

    private static async Task<(double Daemons, double Machine)> MeasureCpuAsync(Course course)
    {
        await course.WaitUntilAsync(course.Plan.CountFrom);
        var (daemonsBefore, before) = (course.CpuSeconds, Kernel.MachineTicks());
        await course.WaitUntilAsync(course.Plan.TrafficEnd);
        var (daemonsAfter, after) = (course.CpuSeconds, Kernel.MachineTicks());
        var idle = (double)(after.Idle - before.Idle) / (after.All - before.All);
        var daemons = (daemonsAfter - daemonsBefore) / course.Plan.Scenario.Length.Seconds;
        return (100 * daemons, 100 * (1 - idle) * Environment.ProcessorCount);
    }
}
