using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.EndToEnd.Control;

/// <summary>The largest hub, under a limit on its heap such as a container sets.</summary>
public sealed partial class MemoryLimitTests : ControlTest
{
    private readonly NodeFile _hub = new NodeFile("hub").With($$"""
        listen: '{{Ports.Next()}}'
        flows: [{{Join(5, flow => $"{{name: f{flow}, match: {{dscp: {flow + 1}}}}}")}}]
        peers: [{{Join(10_000, peer => $"{{name: p{peer}, public_key: '{NewKey()}'}}")}}]
        """);

    [Fact]
    public async Task Scrapes_that_do_not_fit_are_refused_and_the_limit_that_the_refusal_names_is_enough()
    {
        var hub = await StartAsync(mebibytes: 256);

        var refused = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => GetAsync("/metrics")));

        Assert.All(refused, reply => Assert.Equal(HttpStatusCode.ServiceUnavailable, reply.Status));
        Assert.Equal((0, "ok", ""), await RunAsync(hub, "health"));
        Assert.Equal(0, await hub.StopAsync("TERM"));

        // What the node holds differs a little from start to start.
        var named = int.Parse(LeastLimit().Match(refused[0].Refusal).Groups[1].Value, CultureInfo.InvariantCulture);
        hub = await StartAsync(named + 4);

        var served = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => GetAsync("/metrics")));

        Assert.All(served, reply => Assert.Equal((HttpStatusCode.OK, ""), reply));
        Assert.Equal(0, await hub.StopAsync("TERM"));
    }

    [Fact]
    public async Task Statuses_and_the_page_are_served_or_refused_but_never_end_the_node()
    {
        var hub = await StartAsync(mebibytes: 256);

        var page = GetAsync("/page/figures.json");
        var statuses = await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => RunAsync(hub, "status", "--json")));

        // On a busy machine some may run out of time, but they must say so.
        Assert.All(statuses, status => Assert.Matches("^$|^The node refuses: ", status.Error));
        Assert.Matches("^$|too little memory|does not answer", (await page).Refusal);
        Assert.Equal((0, "ok", ""), await RunAsync(hub, "health"));
        Assert.Equal(0, await hub.StopAsync("TERM"));
    }

    private static PublicKey NewKey() => PrivateKey.Generate(SystemEntropy.Instance).PublicKey;

    private static string Join(int count, Func<int, string> entry) =>
        string.Join(",\n  ", Enumerable.Range(0, count).Select(entry));

    [GeneratedRegex(@"the heap's limit must be at least (\d+) MiB")]
    private static partial Regex LeastLimit();

    private Task<NodeProcess> StartAsync(int mebibytes)
    {
        Bed.Program = ["env", $"DOTNET_GCHeapHardLimit={mebibytes * 1024L * 1024:x}", NodeProcess.Binary];
        return Bed.StartAsync(_hub);
    }

    private async Task<(HttpStatusCode Status, string Refusal)> GetAsync(string path)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var response = await client.GetAsync(
            $"http://{_hub.Http}{path}", HttpCompletionOption.ResponseHeadersRead, Wait.Cancellation);
        if (!response.IsSuccessStatusCode)
        {
            return (response.StatusCode, await response.Content.ReadAsStringAsync(Wait.Cancellation));
        }

        await response.Content.CopyToAsync(Stream.Null, Wait.Cancellation);
        return (response.StatusCode, "");
    }
}
