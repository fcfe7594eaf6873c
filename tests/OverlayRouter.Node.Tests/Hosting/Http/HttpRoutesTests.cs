using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Internal;
using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Node.Hosting.Http;
using OverlayRouter.Node.Tests.Metrics;

namespace OverlayRouter.Node.Tests.Hosting.Http;

public sealed class HttpRoutesTests : IDisposable
{
    private readonly FakeDataPlane _loop = new();
    private readonly ApplicationLifetime _lifetime = new(NullLogger<ApplicationLifetime>.Instance);
    private readonly ManualTimeouts _timeouts = new();
    private readonly IHost _host;
    private readonly HttpRoutes _routes;

    public HttpRoutesTests()
    {
        _host = _loop.BuildHost(new(IPAddress.Loopback, 0));
        _routes = ActivatorUtilities.CreateInstance<HttpRoutes>(_host.Services, _lifetime, _timeouts);
    }

    [Fact]
    public async Task A_node_is_ready_only_between_start_and_stop_but_healthy_throughout()
    {
        Assert.Equal((503, "starting\n"), await GetAsync("/readyz"));
        _lifetime.NotifyStarted();
        Assert.Equal((200, "ok\n"), await GetAsync("/readyz"));
        _lifetime.StopApplication();
        Assert.Equal((503, "stopping\n"), await GetAsync("/readyz"));
        Assert.Equal((200, "ok\n"), await GetAsync("/healthz"));
        Assert.Equal(0, _loop.SnapshotsTaken);
    }

    [Theory]
    [InlineData("/metrics")]
    [InlineData("/healthz")]
    [InlineData("/readyz")]
    [InlineData(PageReplies.FiguresPath)]
    public async Task A_loop_that_is_stalled_or_dead_is_reported(string path)
    {
        _lifetime.NotifyStarted();
        _loop.Answer = new TaskCompletionSource<RouterSnapshot>().Task;
        var stalled = GetAsync(path);
        _timeouts.ExpireLatest();
        Assert.Equal((503, "the packet loop does not answer\n"), await stalled);

        _loop.Answer = Task.FromException<RouterSnapshot>(new InvalidOperationException());
        Assert.Equal(await stalled, await GetAsync(path));
    }

    [Theory]
    [InlineData("/metrics", "the metrics")]
    [InlineData(PageReplies.FiguresPath, "the status")]
    public async Task A_large_answer_that_does_not_fit_is_refused_while_the_node_stays_healthy(string path, string what)
    {
        _loop.Answer = Task.FromResult(Snapshots.Hub());
        _loop.Heap.LiveBytes = _loop.Heap.LimitBytes;

        var (status, body) = await GetAsync(path);

        Assert.Equal(503, status);
        Assert.StartsWith($"there is too little memory for {what}: ", body);
        Assert.Equal((200, "ok\n"), await GetAsync("/healthz"));
    }

    [Theory]
    [InlineData("/metrics")]
    [InlineData(PageReplies.FiguresPath)]
    public async Task A_small_answer_is_given_however_full_the_heap_is(string path)
    {
        _loop.Answer = Task.FromResult(Snapshots.Hub(peers: 2));
        _loop.Heap.LiveBytes = _loop.Heap.LimitBytes;

        Assert.Equal(200, (await GetAsync(path)).Status);
    }

    [Fact]
    public async Task A_scrape_has_every_peer_or_is_refused_as_a_hub_grows_and_shrinks()
    {
        Assert.Equal(1000, await PeersScrapedAsync(1000));
        _loop.Heap.LiveBytes = _loop.Heap.LimitBytes;
        Assert.Equal(1000, await PeersScrapedAsync(1000));
        Assert.Null(await PeersScrapedAsync(1100));
        Assert.Equal(2, await PeersScrapedAsync(2));
        _loop.Heap.LiveBytes = 0;
        Assert.Equal(1100, await PeersScrapedAsync(1100));

        async Task<int?> PeersScrapedAsync(int peers)
        {
            _loop.Answer = Task.FromResult(Snapshots.Hub(peers));
            return await GetAsync("/metrics") is (200, var page) ? new Scrape(page).All("overlay_flow_target_met").Count() : null;
        }
    }

    [Theory]
    [InlineData("/metrics", 2)]
    [InlineData(PageReplies.FiguresPath, 4)]
    public async Task Every_pass_over_the_peers_is_paced(string path, int passes)
    {
        _loop.Answer = Task.FromResult(Snapshots.Hub(peers: 1000));

        await GetAsync(path);

        Assert.Equal(passes, _loop.Heap.Paces / 1000);
    }

    [Fact]
    public async Task Scrapes_past_the_limit_are_refused_until_others_end()
    {
        var answer = new TaskCompletionSource<RouterSnapshot>();
        _loop.Answer = answer.Task;
        var waiting = Enumerable.Range(0, HttpRoutes.MaxScrapes).Select(_ => GetAsync("/metrics")).ToList();

        Assert.Equal((503, "more than 8 scrapes at once\n"), await GetAsync("/metrics"));

        answer.SetResult(Snapshots.Router());
        Assert.All(await Task.WhenAll(waiting), reply => Assert.Equal(200, reply.Status));
        Assert.Equal(200, (await GetAsync("/metrics")).Status);
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("*/*", false)]
    [InlineData("not a; media type", false)]
    [InlineData("application/openmetrics-text", true)]
    [InlineData("application/openmetrics-text;version=1.0.0;q=0.5,text/plain;version=0.0.4;q=0.3,*/*;q=0.1", true)]
    [InlineData("application/vnd.google.protobuf,Application/OpenMetrics-Text; version=\"1.0.0\";q=0.8", true)]
    [InlineData("application/openmetrics-text;version=0.0.1,text/plain;version=0.0.4;q=0.5", false)]
    [InlineData("application/openmetrics-text;q=0.5,text/plain", false)]
    [InlineData("application/openmetrics-text;q=0", false)]
    public async Task OpenMetrics_is_for_a_scraper_that_prefers_it(string accept, bool isOpenMetrics)
    {
        using var body = new MemoryStream();
        var context = new DefaultHttpContext
        {
            Request = { Method = "GET", Path = "/metrics", Headers = { Accept = accept } },
            Response = { Body = body },
        };

        await _routes.AnswerAsync(context);

        var type = isOpenMetrics ? "application/openmetrics-text; version=1.0.0" : "text/plain; version=0.0.4";
        Assert.Equal($"{type}; charset=utf-8", context.Response.ContentType);
        Assert.Equal(isOpenMetrics, body.ToArray().AsSpan().EndsWith("# EOF\n"u8));
    }

    [Theory]
    [InlineData("127.0.0.1", "127.0.0.1:9740", 200)]
    [InlineData("127.0.0.1", "LocalHost:8080", 200)]
    [InlineData("::1", "[::1]:9740", 200)]
    [InlineData("192.0.2.1", "hub.example.net", 200)]
    [InlineData("127.0.0.1", "site.example.net:9740", 403)]
    [InlineData("127.0.0.1", "127.0.0.1.example.net", 403)]
    [InlineData("::1", "localhost.example.net", 403)]
    [InlineData("::ffff:127.0.0.2", "site.example.net", 403)]
    public async Task On_loopback_the_figures_are_kept_from_names_that_dns_may_point_there(string local, string host, int status)
    {
        var context = new DefaultHttpContext
        {
            Connection = { LocalIpAddress = IPAddress.Parse(local) },
            Request = { Method = "GET", Path = PageReplies.FiguresPath, Host = new(host) },
        };

        await _routes.AnswerAsync(context);

        Assert.Equal(status, context.Response.StatusCode);
    }

    public void Dispose()
    {
        _host.Dispose();
        _loop.Dispose();
    }

    private async Task<(int Status, string Body)> GetAsync(string path)
    {
        using var body = new MemoryStream();
        var context = new DefaultHttpContext { Request = { Method = "GET", Path = path }, Response = { Body = body } };
        await _routes.AnswerAsync(context);
        return (context.Response.StatusCode, Encoding.UTF8.GetString(body.ToArray()));
    }

    private sealed class ManualTimeouts : TimeProvider
    {
        public Action ExpireLatest { get; private set; } = () => Assert.Fail("No timeout was set.");

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            ExpireLatest = () => callback(state);
            return base.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, period);
        }
    }
}
