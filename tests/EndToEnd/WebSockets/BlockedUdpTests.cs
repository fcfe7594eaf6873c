using OverlayRouter.EndToEnd.Ip;

namespace OverlayRouter.EndToEnd.WebSockets;

/// <summary>The branch sends its default route into the overlay, so its connection must be exempt from that.</summary>
public sealed class BlockedUdpTests : IpTest
{
    private const string Beyond = "192.0.2.9";

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Traffic_moves_to_the_WebSocket_and_returns(bool behindNginx)
    {
        await StartAsync(behindNginx);
        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, Beyond, megabytes: 1);

        await Hub.Host.AddRuleAsync("input", $"udp dport {IpOverlay.Port} drop");
        await Branch.Host.AddRuleAsync("input", $"udp sport {IpOverlay.Port} drop");
        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, Beyond, megabytes: 16);
        await Wait.UntilAsync(async () => await SaysBlockedAsync(Branch) && await SaysBlockedAsync(Hub), "both ends say so");

        await Task.WhenAll(Hub.Host.RunAsync("nft", "flush ruleset"), Branch.Host.RunAsync("nft", "flush ruleset"));
        await WaitForStandbyAsync();
    }

    [Fact]
    public async Task A_connection_that_has_gone_silent_is_dialled_again()
    {
        await StartAsync(behindNginx: false);
        var port = (await Branch.Host.RunAsync("ss", "-Htn", "dport = 443")).Split(':')[1].Split(' ')[0];
        await Hub.Host.AddRuleAsync("input", $"udp dport {IpOverlay.Port} drop; tcp sport {port} drop");

        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, Beyond, megabytes: 1);
        Assert.DoesNotContain($"sport {port} ", await Branch.Host.IpAsync("rule"));
    }

    private static async Task<bool> SaysBlockedAsync(IpSite site)
    {
        using var status = site.Node.Command("status");
        await status.WaitForExitAsync();
        return status.Output.Any(line => line.Contains("UDP seems blocked on this link"));
    }

    private async Task StartAsync(bool behindNginx)
    {
        Hub.Behind.Add("0.0.0.0/0");
        await Hub.Host.BringUpAsync("lo", Beyond);
        await Branch.Host.SetAsync("net/ipv4/conf/all/rp_filter", 1);
        var (hub, branch) = (Overlay.FileOf(Hub), Overlay.FileOf(Branch));
        var listener = behindNginx ? Nginx.Upstream : "wss://0.0.0.0:443";
        var device = behindNginx ? ", interface: wan2" : "";
        var tunnel = $"{{name: hotel, remote: 'wss://{IpOverlay.PublicV4}{Nginx.Path}'{device}}}";
        await (behindNginx ? Nginx.StartAsync(Bed, Hub.Host) : Task.CompletedTask);
        Hub.Node = await Bed.StartAsync(hub with { Body = hub.Body.Replace("listen: [", $"listen: ['{listener}', ") }, Hub.Host);
        Branch.Node = await Bed.StartAsync(
            branch with { Body = branch.Body.Replace("tunnels: [", $"tunnels: [{tunnel}, ") }, Branch.Host);
        await WaitForStandbyAsync();
    }

    private Task WaitForStandbyAsync() => Task.WhenAll(new[] { Hub, Branch }.Select(site =>
        site.Node.WaitForMetricsAsync(scrape => scrape.All("overlay_tunnel_standby").Sum() == 1, "the WebSocket stands by")));
}
