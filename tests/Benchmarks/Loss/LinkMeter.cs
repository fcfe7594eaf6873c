using OverlayRouter.Benchmarks.Trials;

namespace OverlayRouter.Benchmarks.Loss;

/// <summary>What a node puts on its links, as its host's kernel counts it and not as the node does.</summary>
internal static class LinkMeter
{
    /// <returns>Bytes a second while traffic is counted, with IP and UDP headers.</returns>
    public static async Task<double?> MeasureAsync(PlanClock clock, IpSite site)
    {
        // The hub's host also holds the emulator, so the hub is known by its port. The branch's tunnels alone use wan.
        var own = site.Number == 1 ? $"udp sport {IpOverlay.Port}" : "oifname wan meta l4proto udp";
        var rules = $$"""
            add table ip links
            add chain ip links out { type filter hook output priority 0; }
            add rule ip links out {{own}} counter
            """;
        await ChildProcess.RunAsync(site.Host.Command("nft", "-f", "-"), rules);
        var before = await CountAsync(clock.Plan.CountFrom);
        return (await CountAsync(clock.Plan.TrafficEnd) - before) / clock.Plan.Scenario.Length.Seconds;

        async Task<long> CountAsync(Instant planned)
        {
            await clock.WaitUntilAsync(planned);
            var words = (await site.Host.RunAsync("nft", "list", "table", "ip", "links")).Split();
            return long.Parse(words[Array.IndexOf(words, "bytes") + 1], provider: null);
        }
    }
}
