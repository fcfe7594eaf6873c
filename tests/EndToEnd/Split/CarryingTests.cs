using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using OverlayRouter.EndToEnd.Ip;

namespace OverlayRouter.EndToEnd.Split;

public sealed class CarryingTests : SplitTest
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Hosts_see_each_others_true_addresses_and_each_direction_ends_on_its_own(bool offloads)
    {
        var (near, far) = await AddLansAsync();
        Branch.Configure($"offload: {{tun_tcp: {offloads}, tun_udp: {offloads}}}".ToLowerInvariant());
        await StartAsync();
        (NetworkNamespace From, NetworkNamespace To, string Address)[] routes =
            [(Branch.Host, Hub.Host, Hub.V4), (Branch.Host, Hub.Host, Hub.V6), (near, far, "10.1.0.2"), (near, far, "fd00:1::2")];

        foreach (var (from, to, address) in routes)
        {
            var (client, server) = await ConnectAsync(from, to, address);
            Assert.Equal((client.LocalEndPoint, client.RemoteEndPoint), (server.RemoteEndPoint, server.LocalEndPoint));
            await AssertCarriesAsync(client, server);
            await AssertCarriesAsync(server, client);
        }

        await AssertCountsAsync(Branch, split: routes.Length);
        await WaitForOpenAsync(Branch, 0);
        await WaitForOpenAsync(Hub, 0);
    }

    [Fact]
    public async Task Firewalls_that_admit_only_replies_and_the_server_need_no_further_rule()
    {
        await Branch.Host.AddRuleAsync("input", "iifname ovr0 ct state != established drop");
        await Hub.Host.AddRuleAsync("input", "iifname ovr0 ct state != established ip daddr != 10.1.0.1 drop");
        await AddLansAsync();
        await StartAsync();

        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, "10.1.0.1", megabytes: 8);
        await AssertCountsAsync(Branch, split: 1);
    }

    [Fact]
    public async Task Either_host_may_masquerade()
    {
        var (near, far) = await AddLansAsync();
        const string Chain = "chain c { type nat hook postrouting priority 100;";
        await Branch.Host.RunAsync("nft", $"table ip nat {{ {Chain} oifname ovr0 masquerade; }}; }}");
        await Hub.Host.RunAsync("nft", $"table ip nat {{ {Chain} oifname lan masquerade; }}; }}");
        await StartAsync();

        var (client, server) = await ConnectAsync(near, far, "10.1.0.2");
        await AssertCarriesAsync(server, client);
        Assert.Equal("10.1.0.1", $"{((IPEndPoint)server.RemoteEndPoint!).Address}");
        await AssertCountsAsync(Branch, split: 1);
    }

    [Theory]
    [InlineData("10.1.0.2", "10.2.0.2")]
    [InlineData("fd00:1::2", "fd00:2::2")]
    public async Task A_narrow_path_behind_either_node_is_learnt_from_ICMP(string farAddress, string nearAddress)
    {
        var (near, far) = await AddLansAsync();
        await Hub.Host.IpAsync($"route add {farAddress} dev lan mtu lock 1300");
        await Branch.Host.IpAsync($"route add {nearAddress} dev lan mtu lock 1290");
        await StartAsync();

        var (client, server) = await ConnectAsync(near, far, farAddress);
        await AssertCarriesAsync(client, server);
        await AssertCarriesAsync(server, client);
        await AssertCountsAsync(Branch, split: 1);
    }

    [Fact]
    public async Task Hosts_without_TCP_options_are_joined_to_nodes_with_them()
    {
        var (near, far) = await AddLansAsync();
        foreach (var option in new[] { "timestamps", "sack", "window_scaling" })
        {
            await near.SetAsync($"net/ipv4/tcp_{option}", 0);
        }

        await StartAsync();

        var (client, server) = await ConnectAsync(near, far, "10.1.0.2");
        await AssertCarriesAsync(server, client);
        await AssertCarriesAsync(client, server);
        await AssertCountsAsync(Branch, split: 1);
    }

    [Fact]
    public async Task A_lost_answer_to_the_client_is_sent_again()
    {
        var (near, far) = await AddLansAsync();
        await near.AddRuleAsync("input", "tcp flags & syn == syn numgen inc mod 2 == 0 drop");
        await StartAsync();

        await AssertTalksAsync(await ConnectAsync(near, far, "10.1.0.2"));
        await AssertCountsAsync(Branch, split: 1);
    }

    [Fact]
    public async Task A_hub_with_two_workers_splits_what_it_passes_between_branches()
    {
        var second = await Overlay.AddBranchAsync("second");
        Hub.Configure($"workers: 2\n{SplitEverything}");
        Hub.Behind.Add("10.99.0.0/24");
        await Hub.Host.SetAsync("net/ipv4/ip_forward", 1);
        await StartAsync();

        await Traffic.AssertTransfersAsync(Branch.Host, second.Host, second.V4, megabytes: 16);
        await Traffic.AssertTransfersAsync(second.Host, Branch.Host, Branch.V4, megabytes: 16);
        await AssertCountsAsync(Branch, split: 1);
        await AssertCountsAsync(Hub, split: 2);
    }

    [Fact]
    public async Task A_default_route_through_the_overlay_is_split()
    {
        Hub.Behind.AddRange("0.0.0.0/0", "::/0");
        await StartAsync();

        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, IpOverlay.PublicV4, megabytes: 4);
        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, IpOverlay.PublicV6, megabytes: 4);
        await AssertCountsAsync(Branch, split: 2);
    }

    /// <summary>Ends that direction.</summary>
    private static async Task AssertCarriesAsync(Socket from, Socket to)
    {
        var bytes = RandomNumberGenerator.GetBytes(4 * Traffic.Megabyte);
        var received = ReadToEndAsync(to);
        await from.SendAsync(bytes, Patience);
        from.Shutdown(SocketShutdown.Send);
        Assert.Equal(SHA256.HashData(bytes), SHA256.HashData(await received));
    }
}
