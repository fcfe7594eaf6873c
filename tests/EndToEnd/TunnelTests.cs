using System.Net;

namespace OverlayRouter.EndToEnd;

public sealed class TunnelTests : EndToEndTest
{
    [Fact]
    public async Task Tunnels_forwards_and_services_work_over_IPv6()
    {
        var (client, service) = (Bed.Own(new UdpPeer(IPAddress.IPv6Loopback)), Bed.Own(new UdpPeer(IPAddress.IPv6Loopback)));
        var pair = new Pair(service.Endpoint, IPAddress.IPv6Loopback);
        await Bed.StartAsync(pair);

        await client.ExchangeAsync(pair.Forward, service);
    }

    [Fact]
    public async Task A_tunnel_sends_from_its_local_address()
    {
        var pair = new Pair(Service.Endpoint);
        var wiretap = Bed.Own(new Wiretap(pair.Listen));
        pair.Tunnels = [$"remote: '{wiretap.Endpoint}', local: 127.0.0.7"];
        await Bed.StartAsync(pair);

        await Client.ExchangeAsync(pair.Forward, Service);

        Assert.Equal(["127.0.0.7"], wiretap.Seen.Select(datagram => $"{datagram.RemoteEndPoint.Address}").Distinct());
    }

    [Fact]
    public async Task A_tunnel_is_bound_to_its_interface_without_root()
    {
        await Bed.DropPrivilegesAsync();
        var pair = new Pair(Service.Endpoint);
        pair.Tunnels = [$"remote: '{pair.Listen}', interface: lo"];
        var (branch, _) = await Bed.StartAsync(pair);

        await Client.ExchangeAsync(pair.Forward, Service);

        Assert.Contains("CapEff:\t0000000000000000", File.ReadLines($"/proc/{branch.Id}/status"));
        Assert.Matches($"%lo:.*pid={branch.Id},", await ChildProcess.RunAsync(["ss", "--udp", "--all", "-n", "--processes"]));
    }

    [Fact]
    public async Task Packets_are_counted_and_none_stays_in_flight()
    {
        const int Packets = 50;
        var pair = new Pair(Service.Endpoint);
        var (branch, hub) = await Bed.StartAsync(pair);

        for (var count = 0; count < Packets; count++)
        {
            await Client.ExchangeAsync(pair.Forward, Service);
        }

        foreach (var node in new[] { branch, hub })
        {
            await node.WaitForMetricsAsync(
                scrape => scrape.All("overlay_tunnel_in_flight_packets").Sum() == 0, "no packet is in flight");
            var metrics = await node.ScrapeAsync();
            Assert.Equal(Packets, metrics.All("overlay_tunnel_sent_packets_total").Sum());
            Assert.InRange(metrics.All("overlay_tunnel_sent_bytes_total").Sum(), Packets * 1200, Packets * 1300);
            Assert.InRange(metrics.All("overlay_flow_delay_seconds_count").Sum(), 1, Packets);
        }
    }

    [Theory]
    [InlineData("hub", "TERM")]
    [InlineData("hub", "KILL")]
    [InlineData("branch", "TERM")]
    [InlineData("branch", "KILL")]
    public async Task Traffic_returns_after_a_restart(string name, string signal)
    {
        var pair = new Pair(Service.Endpoint);
        var (branch, hub) = await Bed.StartAsync(pair);
        await Client.ExchangeAsync(pair.Forward, Service);
        var (node, file) = name == "hub" ? (hub, pair.Hub) : (branch, pair.Branch);

        await node.StopAsync(signal);
        await Bed.StartAsync(file);

        await Wait.UntilAsync(
            async () =>
            {
                Client.Send("anyone there?"u8, pair.Forward);
                while (Service.HasMail)
                {
                    var question = await Service.ReceiveAsync();
                    Service.Send("yes"u8, question.RemoteEndPoint);
                }

                return Client.HasMail;
            },
            "a reply arrives");
        var reply = await Client.ReceiveAsync();
        Assert.Equal("yes"u8, reply.Buffer);
    }

    [Fact]
    public async Task The_dialling_node_may_start_first()
    {
        var pair = new Pair(Service.Endpoint);
        var branch = await Bed.StartAsync(pair.Branch);
        Assert.Equal([0, 0], (await branch.ScrapeAsync()).All("overlay_tunnel_up"));

        var hub = await Bed.StartAsync(pair.Hub);

        await branch.WaitForTunnelsAsync(2);
        await hub.WaitForTunnelsAsync(2);
        await Client.ExchangeAsync(pair.Forward, Service);
    }
}
