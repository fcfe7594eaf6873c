using System.Net;

namespace OverlayRouter.Rig;

/// <summary>A real <c>overlay-router run</c>, seen as an operator sees it: through its log and its HTTP port.</summary>
internal sealed class NodeProcess(IReadOnlyList<string> program, string file, IPEndPoint http, NetworkNamespace? inside = null)
    : ChildProcess([.. DefaultSignals, .. inside?.Command(program) ?? program, "run", "-c", file])
{
    // A shell starts background jobs with SIGINT ignored, and their children would inherit that.
    private static readonly string[] DefaultSignals = ["env", "--default-signal=INT"];

    /// <summary>The Native AOT binary that <c>tests/run</c> has published, or else the ordinary build.</summary>
    public static string Binary { get; } =
        Environment.GetEnvironmentVariable("OVERLAY_ROUTER_BINARY") ?? Path.Combine(AppContext.BaseDirectory, "overlay-router");

    public Task WaitUntilRunningAsync() => WaitForLineAsync("is running");

    /// <summary>Fails unless the status is a success.</summary>
    public async Task<string> GetAsync(string path)
    {
        using var client = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, ConnectCallback = inside is null ? null : inside.ConnectAsync });
        return await client.GetStringAsync($"http://{http}{path}", Wait.Cancellation);
    }

    public async Task<Scrape> ScrapeAsync() => new(await GetAsync("/metrics"));

    public Task WaitForMetricsAsync(Func<Scrape, bool> condition, string expectation) =>
        Wait.UntilAsync(async () => condition(await ScrapeAsync()), expectation);

    public Task WaitForTunnelsAsync(int count) =>
        WaitForMetricsAsync(scrape => scrape.All("overlay_tunnel_up").Sum() == count, $"{count} tunnels are up");

    public Task WaitForDropsAsync(string reason, int count) =>
        WaitForMetricsAsync(scrape => scrape.Drops(reason) >= count, $"{count} drops are counted as {reason}");
}
