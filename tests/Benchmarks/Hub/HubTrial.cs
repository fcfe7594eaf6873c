using System.Diagnostics;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Rig.Field;

namespace OverlayRouter.Benchmarks.Hub;

/// <summary>The measurements of one hub, and what they found.</summary>
internal sealed class HubTrial(HubSite site)
{
    /// <summary>A peer goes on probing for 2 s after its last packet.</summary>
    public static readonly TimeSpan Settling = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan LastAnswers = TimeSpan.FromMilliseconds(100);

    public int Peers => site.Peers;

    public List<Round> FromOne { get; } = [];

    public List<Round> FromAll { get; } = [];

    /// <summary>Of the hub with one peer, when that sends only as much as each of this hub's does.</summary>
    public List<Round> FromOneAlike { get; } = [];

    public List<(double Seconds, double CpuSeconds, int Bytes)> Scrapes { get; } = [];

    public double IdleShareOfCore { get; private set; }

    public long ResidentBytes { get; private set; }

    /// <summary>The most that was resident in the first and in the last tenth of many scrapes in a row.</summary>
    public (long First, long Last) ResidentBytesInScrapes { get; private set; }

    public IReadOnlyDictionary<string, double> Drops { get; private set; } = new Dictionary<string, double>();

    public double RestartSeconds { get; private set; }

    /// <summary>The peers whose ping the restarted hub answered.</summary>
    public int Returned { get; private set; }

    public async Task<Round> LoadAsync(int senders, int perSecond, int seconds)
    {
        // Waking the peers and probing their MTUs is not a cost of packets.
        await site.Fleet.PingAsync(senders, perSecond, count: perSecond);
        var (pings, before) = (perSecond * seconds, await CountAnswersAsync());
        var used = await Meter.DuringAsync(site.Hub, () => site.Fleet.PingAsync(senders, perSecond, pings));
        return new Round(used, pings, await CountAnswersAsync() - before);
    }

    public async Task ScrapeAsync()
    {
        var (watch, page) = (Stopwatch.StartNew(), "");
        var used = await Meter.DuringAsync(site.Hub, async () => page = await site.Hub.GetAsync("/metrics"));
        Scrapes.Add((watch.Elapsed.TotalSeconds, used.CpuSeconds, page.Length));
        Drops = new Scrape(page).AllDrops();
    }

    public async Task ScrapeInARowAsync(int count)
    {
        var resident = new List<long>();
        while (resident.Count < count)
        {
            await site.Hub.GetAsync("/metrics");
            resident.Add(site.Hub.ResidentBytes());
        }

        var tenth = Math.Max(1, count / 10);
        ResidentBytesInScrapes = (resident.Take(tenth).Max(), resident.TakeLast(tenth).Max());
    }

    public async Task IdleAsync()
    {
        var period = TimeSpan.FromSeconds(ProbeSchedule.Keepalive.Seconds);
        var used = await Meter.DuringAsync(site.Hub, () => Task.Delay(period, Wait.Cancellation));
        (IdleShareOfCore, ResidentBytes) = (used.CpuSeconds / period.TotalSeconds, site.Hub.ResidentBytes());
    }

    /// <summary>Every peer has just gone idle, so all wait most of a keepalive period and then return at once.</summary>
    public async Task RestartAsync()
    {
        await PingFromEachAsync();
        await Task.Delay(Settling, Wait.Cancellation);
        RestartSeconds = await site.RestartAsync();
        var before = await site.Fleet.AnswersAsync();
        await PingFromEachAsync();
        await Task.Delay(Settling, Wait.Cancellation);
        Returned = (await site.Fleet.AnswersAsync()).Zip(before).Count(answers => answers.First > answers.Second);
    }

    /// <summary>Once no more are coming.</summary>
    private async Task<long> CountAnswersAsync()
    {
        for (long? earlier = null; ; await Task.Delay(LastAnswers, Wait.Cancellation))
        {
            var answers = (await site.Fleet.AnswersAsync()).Sum();
            if (answers == earlier)
            {
                return answers;
            }

            earlier = answers;
        }
    }

    private Task PingFromEachAsync() => site.Fleet.PingAsync(Peers, perSecond: 10_000, count: Peers);

    internal sealed record Round(Meter Used, long Pings, long Answers)
    {
        /// <summary>An answered ping is two packets through the hub, and any other counts for nothing.</summary>
        public double MicrosecondsForEachPacket => Used.CpuSeconds * 1e6 / (2 * Answers);
    }
}
