using System.Net;

namespace OverlayRouter.EndToEnd.Ip;

public sealed class RoutingTests : IpTest
{
    [Fact]
    public async Task Hosts_in_subnets_behind_two_peers_reach_each_other()
    {
        var (near, far) = (await Overlay.AddLanAsync(Branch), await Overlay.AddLanAsync(Hub));
        Branch.Behind.AddRange("10.2.0.0/24", "fd00:2::/64");
        Hub.Behind.AddRange("10.1.0.0/24", "fd00:1::/64");
        await Overlay.StartAsync();

        // The LANs have a larger MTU than the overlay, so the senders must learn the path's.
        await Traffic.AssertTransfersAsync(near, far, "10.1.0.2", megabytes: 16);
        await Traffic.AssertTransfersAsync(far, near, "fd00:2::2", megabytes: 16);

        Assert.True((await Branch.Node.ScrapeAsync()).All("overlay_tunnel_sent_bytes_total").Sum() > 16 * Traffic.Megabyte);
    }

    [Theory]
    [InlineData("10.7.0.0/16", "10.7.7.0/24", "10.7.8.1", "10.7.7.1")]
    [InlineData("fd00:7::/32", "fd00:7:7::/48", "fd00:7:8::1", "fd00:7:7::1")]
    public async Task The_longest_prefix_decides_both_ways(string wide, string narrow, string inWide, string inNarrow)
    {
        var other = await Overlay.AddBranchAsync("other");
        Branch.Behind.Add(wide);
        other.Behind.Add(narrow);
        await Branch.Host.BringUpAsync("lo", inWide, inNarrow);
        await other.Host.BringUpAsync("lo", inNarrow);
        await Overlay.StartAsync();
        var hub = await BindAsync(Hub.Host, Hub.Address(v6: wide.Contains(':')));
        var owner = await BindAsync(other.Host, inNarrow);

        await hub.AssertReachesAsync(await BindAsync(Branch.Host, inWide));
        await hub.AssertReachesAsync(owner);
        (await BindAsync(Branch.Host, inNarrow)).Send([1], hub.Endpoint());

        await Hub.Node.WaitForDropsAsync("source_not_allowed", 1);
        await owner.AssertReachesAsync(hub);
    }

    [Theory]
    [InlineData("10.99.0.77")]
    [InlineData("fd00:99::77")]
    public async Task An_address_of_no_peer_is_dropped_and_counted_as_source_and_as_destination(string stranger)
    {
        var v6 = stranger.Contains(':');
        await Branch.Host.BringUpAsync("lo", stranger);
        await Overlay.StartAsync();
        var hub = await BindAsync(Hub.Host, Hub.Address(v6));

        (await BindAsync(Branch.Host, stranger)).Send([1], hub.Endpoint());
        hub.Send([1], new IPEndPoint(IPAddress.Parse(stranger), 9));

        await (await BindAsync(Branch.Host, Branch.Address(v6))).AssertReachesAsync(hub);
        await Hub.Node.WaitForDropsAsync("no_route", 1);
        Assert.Equal(1, (await Hub.Node.ScrapeAsync()).Drops("source_not_allowed"));
    }

    [Theory]
    [InlineData(false, "0.0.0.0/0 ::/0")]
    [InlineData(true, "0.0.0.0/0 ::/0")]
    [InlineData(false, "0.0.0.0/1 128.0.0.0/1 ::/1 8000::/1")]
    public async Task A_default_route_takes_everything_but_the_tunnels_and_the_LAN(bool tunnelsOverV6, string everything)
    {
        Overlay.TunnelsOverV6 = tunnelsOverV6;
        Hub.Behind.AddRange(everything.Split(' '));
        await Overlay.AddLanAsync(Branch);
        await Branch.Host.SetAsync("net/ipv4/conf/all/rp_filter", 1);
        var throughOverlay = await Hub.Host.CountAsync("input", "iifname ovr0");
        await Overlay.StartAsync();

        foreach (var address in new[] { IpOverlay.PublicV4, IpOverlay.PublicV6, "10.2.0.2", "fd00:2::2" })
        {
            await PingAsync(Branch.Host, address);
        }

        Assert.Equal(2, await throughOverlay());
        Assert.Equal(0, (await Branch.Node.ScrapeAsync()).Drops("routing_loop"));
    }

    [Fact]
    public async Task A_tunnel_routed_into_its_own_device_is_counted_and_explained()
    {
        Hub.Behind.Add("203.0.113.0/24");
        await Overlay.StartAsync();
        var branch = await BindAsync(Branch.Host, Branch.V4);

        await Branch.Host.IpAsync($"rule add priority 1 to {IpOverlay.PublicV4} lookup 1");
        await Branch.Host.IpAsync("route add default dev ovr0 table 1");
        branch.Send([1], new IPEndPoint(IPAddress.Parse(Hub.V4), 9));

        await Branch.Node.WaitForDropsAsync("routing_loop", 1);
        await Branch.Node.WaitForLineAsync("are routed into ovr0");
    }
}
