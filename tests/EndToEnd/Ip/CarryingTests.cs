using System.Text.Json.Nodes;
using OverlayRouter.Tests;

namespace OverlayRouter.EndToEnd.Ip;

public sealed class CarryingTests : IpTest
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Ping_and_iperf3_work_in_both_families_over_tunnels_of_either(bool tunnelsOverV6)
    {
        Overlay.TunnelsOverV6 = tunnelsOverV6;
        await Overlay.StartAsync();

        foreach (var v6 in new[] { false, true })
        {
            await PingAsync(Branch.Host, Hub.Address(v6));
            await PingAsync(Hub.Host, Branch.Address(v6), "-s", "5000");
            var tcp = await IperfAsync(Hub.Address(v6), "--bytes", "32M", "--reverse");
            var udp = await IperfAsync(Hub.Address(v6), "--udp", "--bitrate", "2M", "--blockcount", "50");

            // iperf3 stops counting when the sender is done, and so misses what is still on its way.
            Assert.True((long)tcp["sum_received"]!["bytes"]! > 16 * Traffic.Megabyte);
            Assert.True((long)udp["sum_received"]!["bytes"]! > 0);
            Assert.Equal(0, (int)udp["sum_received"]!["lost_packets"]!);
        }
    }

    [Fact]
    public async Task A_gigabyte_arrives_with_its_checksum()
    {
        await Overlay.StartAsync();

        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, Hub.V4, megabytes: 1024);
    }

    [Fact]
    public async Task An_MTU_above_the_links_still_carries_full_packets()
    {
        Hub.Mtu = Branch.Mtu = 9000;
        await Overlay.StartAsync();

        await PingAsync(Branch.Host, Hub.V4, "-M", "do", "-s", "8972");
        await Traffic.AssertTransfersAsync(Branch.Host, Hub.Host, Hub.V6, megabytes: 8);
    }

    [Fact]
    public async Task Malformed_packets_are_counted_and_a_sound_one_still_passes()
    {
        await Overlay.StartAsync();
        using var receiver = await BindAsync(Hub.Host, Hub.V4, 2000);
        var sound = new TestPacket(Branch.V4, Hub.V4);
        var (v4, v6) = (sound.ToBytes(), new TestPacket(Branch.V6, Hub.V6));
        byte[][] malformed =
        [
            v4[..10],
            v4[..^1],
            [0x55, .. v4[1..]],
            [.. v4[..10], (byte)~v4[10], .. v4[11..]],
            v6.ToBytes()[..^1],
            (v6 with { Extensions = [(60, [200, 0, 0, 0, 0, 0, 0])] }).ToBytes(),
            (v6 with { Destination = $"::ffff:{Hub.V4}" }).ToBytes(),
        ];

        foreach (var packet in malformed.Append(v4))
        {
            await InjectAsync(packet);
        }

        Assert.Equal(sound.Payload, await receiver.NextAsync());
        var scrape = await Branch.Node.ScrapeAsync();
        Assert.Equal(malformed.Length, scrape.Drops("malformed_ip"));
        Assert.Equal(1, scrape.All("overlay_tunnel_sent_packets_total").Sum());
    }

    private async Task<JsonNode> IperfAsync(string server, params string[] options)
    {
        var listening = Bed.Spawn(Hub.Host, "iperf3", "--server", "--one-off", "--forceflush");
        await listening.WaitForLineAsync("listening");
        var report = await Branch.Host.RunAsync(["iperf3", "--json", "--client", server, .. options]);
        await listening.WaitForExitAsync();
        return JsonNode.Parse(report)!["end"]!;
    }
}
