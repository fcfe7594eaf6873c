using System.Net;
using OverlayRouter.Node.Hosting;
using OverlayRouter.Node.Tests.Metrics;

namespace OverlayRouter.Node.Tests.Hosting.Http;

public sealed class HttpServiceTests : IDisposable
{
    private static readonly IPEndPoint AnyPort = new(IPAddress.Loopback, 0);

    private readonly HttpClient _client = new(new SocketsHttpHandler { UseProxy = false });
    private readonly FakeDataPlane _loop = new();

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData("GET", "/metrics", HttpStatusCode.OK)]
    [InlineData("GET", "/healthz", HttpStatusCode.OK)]
    [InlineData("GET", "/readyz", HttpStatusCode.OK)]
    [InlineData("HEAD", "/metrics", HttpStatusCode.OK)]
    [InlineData("HEAD", "/healthz", HttpStatusCode.OK)]
    [InlineData("GET", "/other", HttpStatusCode.NotFound)]
    [InlineData("POST", "/metrics", HttpStatusCode.MethodNotAllowed)]
    public async Task A_node_with_no_peer_connected_answers(string method, string path, HttpStatusCode expected)
    {
        await using var node = await StartAsync(_loop, AnyPort);

        using var response = await _client.SendAsync(new(new(method), $"http://{node.HttpEndpoint}{path}"), Cancellation);

        Assert.Equal(expected, response.StatusCode);
        Assert.Equal("text/plain", response.Content.Headers.ContentType?.MediaType);
    }

    // Prometheus 3 fails a scrape whose content type it does not know.
    [Fact]
    public async Task A_scraper_of_another_format_is_given_the_format_of_last_resort()
    {
        await using var node = await StartAsync(_loop, AnyPort);
        _client.DefaultRequestHeaders.Accept.ParseAdd(
            "application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited");

        using var response = await _client.GetAsync($"http://{node.HttpEndpoint}/metrics", Cancellation);

        Assert.Equal("text/plain; version=0.0.4; charset=utf-8", $"{response.Content.Headers.ContentType}");
    }

    [Fact]
    public async Task A_series_goes_away_with_its_peer()
    {
        await using var node = await StartAsync(_loop, AnyPort);
        _loop.Answer = Task.FromResult(Snapshots.Router(Snapshots.Peer("paris"), Snapshots.Peer("rome")));
        Assert.Contains("paris", (await ScrapeAsync(node)).Text);

        _loop.Answer = Task.FromResult(Snapshots.Router(Snapshots.Peer("rome")));

        var scrape = await ScrapeAsync(node);
        Assert.DoesNotContain("paris", scrape.Text);
        Assert.Equal(100, scrape["""overlay_tunnel_sent_packets_total{peer="rome",tunnel="fibre"}"""]);
    }

    [Fact]
    public async Task Nodes_in_one_process_keep_their_metrics_apart()
    {
        _loop.Answer = Task.FromResult(Snapshots.Router(Snapshots.Peer("paris")));
        await using var first = await StartAsync(_loop, AnyPort);
        await using var second = await StartAsync(new FakeDataPlane(), new(IPAddress.IPv6Loopback, 0));

        Assert.Contains("paris", (await ScrapeAsync(first)).Text);
        Assert.DoesNotContain("paris", (await ScrapeAsync(second)).Text);
    }

    [Fact]
    public async Task A_port_in_use_is_named_and_the_loop_is_stopped_again()
    {
        await using var first = await StartAsync(new FakeDataPlane(), AnyPort);

        var refusal = await Assert.ThrowsAsync<IOException>(() => StartAsync(_loop, first.HttpEndpoint));

        Assert.Contains($"{first.HttpEndpoint}: Address already in use", refusal.Message);
        Assert.True(_loop.IsStopped);
    }

    [Fact]
    public async Task A_stopped_node_frees_its_port_although_a_client_is_connected()
    {
        await using var first = await StartAsync(_loop, AnyPort);
        await ScrapeAsync(first);
        await first.DisposeAsync();

        await using var second = await StartAsync(new FakeDataPlane(), first.HttpEndpoint);

        Assert.Equal(first.HttpEndpoint, second.HttpEndpoint);
    }

    [Fact]
    public async Task Http_can_be_off()
    {
        await using var node = await StartAsync(_loop, http: null);

        Assert.Null(node.HttpEndpoint);
        Assert.Empty((await node.SnapshotAsync(Cancellation)).Peers);
    }

    public void Dispose()
    {
        _client.Dispose();
        _loop.Dispose();
    }

    private static Task<OverlayNode> StartAsync(FakeDataPlane loop, IPEndPoint? http) =>
        OverlayNode.StartAsync(loop.BuildHost(http), Cancellation);

    private async Task<Scrape> ScrapeAsync(OverlayNode node) =>
        new(await _client.GetStringAsync($"http://{node.HttpEndpoint}/metrics", Cancellation));
}
