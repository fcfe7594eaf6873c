using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Configuration;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Node.Hosting;

namespace OverlayRouter.Node.Tests.Hosting;

public sealed class OverlayNodeTests
{
    private static readonly IPEndPoint AnyPort = new(IPAddress.Loopback, 0);
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);

    private readonly NodeConfiguration _branch = new("branch", PrivateKey.Generate(SystemEntropy.Instance)) { Http = null };
    private readonly NodeConfiguration _hub = new("hub", PrivateKey.Generate(SystemEntropy.Instance)) { Http = null };

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Two_nodes_in_one_process_join_on_ports_that_the_kernel_chose()
    {
        using var client = new UdpClient(AnyPort);
        using var service = new UdpClient(AnyPort);
        await using var hub = await StartAsync(_hub with
        {
            Listen = [AnyPort],
            Peers = [new("branch", _branch.PrivateKey.PublicKey)],
            Services = [new("app", (IPEndPoint)service.Client.LocalEndPoint!, ["branch"])],
        });
        TunnelConfiguration tunnel = new("only", new("127.0.0.1", hub.ListenEndpoints[0].Port));
        await using var branch = await StartAsync(_branch with
        {
            Peers = [new("hub", _hub.PrivateKey.PublicKey) { Tunnels = [tunnel] }],
            Forwards = [new("app", AnyPort, "hub", "app")],
        });
        await WaitForTunnelAsync(branch).WaitAsync(Timeout, Cancellation);

        client.Send("hello"u8, branch.ForwardEndpoint("app"));

        var arrived = await service.ReceiveAsync(Cancellation).AsTask().WaitAsync(Timeout, Cancellation);
        Assert.Equal("hello"u8, arrived.Buffer);
    }

    [Fact]
    public async Task A_start_that_fails_and_a_stop_both_give_back_their_ports()
    {
        await using var other = await StartAsync(_hub with { Listen = [AnyPort], Http = AnyPort });
        await using var stopped = await StartAsync(_hub with { Listen = [AnyPort] });
        var free = stopped.ListenEndpoints[0];
        await stopped.DisposeAsync();

        await Assert.ThrowsAsync<IOException>(() => StartAsync(_hub with { Listen = [free, other.ListenEndpoints[0]] }));
        await Assert.ThrowsAsync<IOException>(() => StartAsync(_hub with { Listen = [free], Http = other.HttpEndpoint }));

        await using var again = await StartAsync(_hub with { Listen = [free] });
        Assert.Equal([free], again.ListenEndpoints);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task A_removed_peers_series_go_away(int workers)
    {
        PeerConfiguration[] peers =
            [.. "abcd".Select(name => new PeerConfiguration($"{name}", PrivateKey.Generate(SystemEntropy.Instance).PublicKey))];
        var configuration = _hub with { Http = AnyPort, Workers = workers, Peers = peers };
        await using var hub = await StartAsync(configuration);
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        async Task<string[]> SeriesAsync() =>
            [.. new Scrape(await client.GetStringAsync($"http://{hub.HttpEndpoint}/metrics", Cancellation)).Series.Keys];
        var before = await SeriesAsync();

        await hub.ReloadAsync(configuration with { Peers = [peers[0], .. peers[2..]] }, Cancellation);

        var removed = Array.FindAll(before, series => series.Contains("peer=\"b\"", StringComparison.Ordinal));
        Assert.NotEmpty(removed);
        Assert.Equal(before.Except(removed), await SeriesAsync());
        Assert.Equal("ok\n", await client.GetStringAsync($"http://{hub.HttpEndpoint}/healthz", Cancellation));
    }

    private static Task<OverlayNode> StartAsync(NodeConfiguration configuration) =>
        OverlayNode.StartAsync(configuration, NullLoggerFactory.Instance, Cancellation);

    private static async Task WaitForTunnelAsync(OverlayNode node)
    {
        using var poll = new PeriodicTimer(TimeSpan.FromMilliseconds(10));
        while (await node.SnapshotAsync(Cancellation) is not { Peers: [{ Tunnels: [{ IsUp: true }] }] })
        {
            await poll.WaitForNextTickAsync(Cancellation);
        }
    }
}
