using System.Net;
using System.Net.Sockets;
using OverlayRouter.EndToEnd.Ip;
using OverlayRouter.EndToEnd.Released;

namespace OverlayRouter.EndToEnd.Split;

/// <summary>A connection that cannot be split fares as its packets would.</summary>
public sealed class FallbackTests : SplitTest
{
    public static TheoryData<string> Builds => [.. Build.Available];

    [Theory]
    [MemberData(nameof(Builds))]
    public async Task A_released_peer_gets_packets(string build)
    {
        Bed.Program = [Build.Named(build).Router];
        Hub.Node = await Bed.StartAsync(Overlay.FileOf(Hub), Hub.Host);
        Bed.Program = [NodeProcess.Binary];
        Branch.Configure(SplitEverything);
        await Overlay.StartAsync(Branch);

        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, Hub.V4, megabytes: 4);
        await (build == Build.Release ? AssertCountsAsync(Branch, split: 0, "peer") : AssertCountsAsync(Branch, split: 1));
        Assert.Equal(0, (await Hub.Node.ScrapeAsync()).Drops("malformed"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_firewall_that_stops_a_nodes_own_socket_leaves_packets(bool atClient)
    {
        var (near, far) = await AddLansAsync();
        await (atClient ? Branch : Hub).Host.AddRuleAsync("output", "oifname ovr0 drop");
        await StartAsync();

        await Traffic.AssertTransfersAsync(near, far, "10.1.0.2", megabytes: 4);
        await AssertCountsAsync(Branch, split: 0, "host");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Connections_past_the_limit_on_open_files_go_as_packets(bool atClient)
    {
        const int Limit = 256;
        await StartAsync();
        await ChildProcess.RunAsync(["prlimit", $"--pid={(atClient ? Branch : Hub).Node.Id}", $"--nofile={Limit}"]);
        var listener = await ListenAsync(Hub.Host, Hub.V4);

        for (var i = 0; i < Limit; i++)
        {
            var client = await DialAsync(Branch.Host, listener.LocalEndPoint!);
            await AssertTalksAsync((client, Bed.Own(await listener.AcceptAsync(Patience))));
        }

        var split = (int)(await Branch.Node.ScrapeAsync()).All("overlay_split_connections_total").Single();
        Assert.InRange(split, 1, Limit - 1);
        await AssertCountsAsync(Branch, split, [.. Enumerable.Repeat("limit", Limit - split)]);
    }

    [Theory]
    [InlineData("10.1.0.2")]
    [InlineData("fd00:1::2")]
    public async Task The_far_firewall_applies_and_its_ICMP_reaches_the_client(string address)
    {
        var (_, far) = await AddLansAsync();
        await Hub.Host.AddRuleAsync("forward", "iifname ovr0 reject with icmpx host-unreachable");
        await StartAsync();
        var listener = await ListenAsync(far, address);

        await AssertFailsAsync(SocketError.HostUnreachable, () => DialAsync(Branch.Host, listener.LocalEndPoint!));
        await AssertCountsAsync(Branch, split: 0, "unanswered");
    }

    [Fact]
    public async Task The_far_hosts_loopback_is_as_closed_to_a_stream_as_to_packets()
    {
        // The branch's host is set up to send such packets, which no host does by itself.
        const string Loopback = "127.0.0.9";
        await StartAsync();
        Hub.Behind.Add(Loopback);
        await Branch.Host.SetAsync("net/ipv4/conf/ovr0/route_localnet", 1);
        await Branch.Host.IpAsync("route delete local 127.0.0.0/8 table local");
        await ReloadAsync(Branch);
        var listener = await ListenAsync(Hub.Host, Loopback);
        var arrived = await Hub.Host.CountAsync("prerouting", $"iifname ovr0 ip saddr {Branch.V4} ip daddr {Loopback}");

        var client = await OpenAsync(Branch.Host, AddressFamily.InterNetwork);
        var connecting = client.ConnectAsync(listener.LocalEndPoint!, Patience).AsTask();
        await Wait.UntilAsync(async () => await arrived() >= 2, "the far node has sent its SYN twice");

        Assert.False(connecting.IsCompleted);
        Assert.False(listener.Poll(0, SelectMode.SelectRead));
    }

    [Fact]
    public async Task A_source_that_the_far_host_routes_elsewhere_gets_no_socket_there()
    {
        var (near, _) = await AddLansAsync();
        await StartAsync();
        await Hub.Host.BringUpAsync("lo", "10.2.0.2/32");
        var sent = await Hub.Host.CountAsync("output", "ip daddr 10.2.0.2 meta l4proto tcp");

        var client = await OpenAsync(near, AddressFamily.InterNetwork);
        _ = client.ConnectAsync(new IPEndPoint(IPAddress.Parse(Hub.V4), 9), Patience).AsTask();
        await Branch.Node.WaitForMetricsAsync(scrape => scrape.All("overlay_split_fallbacks_total").Sum() > 0, "it falls back");

        await AssertCountsAsync(Branch, split: 0, "host");
        Assert.Equal(0, await sent());
    }
}
