using System.Net;
using System.Net.Sockets;

namespace OverlayRouter.EndToEnd.Split;

/// <summary>What ends a split connection, and what does not.</summary>
public sealed class EndingTests : SplitTest
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_closed_port_refuses_the_connect(bool v6)
    {
        await StartAsync();

        await AssertFailsAsync(
            SocketError.ConnectionRefused, () => DialAsync(Branch.Host, new IPEndPoint(IPAddress.Parse(Hub.Address(v6)), 9)));
        await AssertCountsAsync(Branch, split: 0);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_reset_arrives_as_a_reset(bool byClient)
    {
        await StartAsync();
        var (client, server) = await ConnectAsync(Branch.Host, Hub.Host, Hub.V4);
        await AssertTalksAsync((client, server));

        (byClient ? client : server).Close(timeout: 0);

        await AssertResetAsync(byClient ? server : client);
    }

    [Fact]
    public async Task A_client_that_never_finishes_its_handshake_does_not_keep_the_server()
    {
        var (near, _) = await AddLansAsync();
        await near.AddRuleAsync("input", "meta l4proto tcp drop");
        await StartAsync();
        var listener = await ListenAsync(Hub.Host, Hub.V4);

        var client = await OpenAsync(near, AddressFamily.InterNetwork);
        _ = client.ConnectAsync(listener.LocalEndPoint!, Patience).AsTask();

        await AssertResetAsync(Bed.Own(await listener.AcceptAsync(Patience)));
    }

    [Fact]
    public async Task The_same_ports_serve_again_while_the_server_is_in_TIME_WAIT()
    {
        await StartAsync();
        var listener = await ListenAsync(Hub.Host, Hub.V4);
        for (var round = 0; round < 5; round++)
        {
            var client = await OpenAsync(Branch.Host, AddressFamily.InterNetwork);
            client.Bind(new IPEndPoint(IPAddress.Parse(Branch.V4), 5000));
            await client.ConnectAsync(listener.LocalEndPoint!, Patience);
            var server = await listener.AcceptAsync(Patience);
            await AssertTalksAsync((client, server));
            server.Dispose();
            Assert.Equal(0, await client.ReceiveAsync(new byte[1], Patience));
            client.Dispose();
            await WaitForOpenAsync(Branch, 0);
            await WaitForOpenAsync(Hub, 0);
        }

        await AssertCountsAsync(Branch, split: 5);
    }

    [Fact]
    public async Task A_reader_that_waits_until_the_node_has_closed_its_socket_gets_everything()
    {
        const int Length = 20_000;
        await Branch.Host.SetAsync("net/ipv4/tcp_rmem", "4096 4096 4096");
        await StartAsync();
        var (client, server) = await ConnectAsync(Branch.Host, Hub.Host, Hub.V4);
        client.Shutdown(SocketShutdown.Send);
        server.Send(new byte[Length]);
        server.Shutdown(SocketShutdown.Send);
        await WaitForOpenAsync(Branch, 0);

        Assert.Equal(Length, (await ReadToEndAsync(client)).Length);
    }

    [Fact]
    public async Task A_reload_changes_only_new_connections()
    {
        var plain = Branch.File;
        await Overlay.StartAsync();
        var earlier = await ConnectAsync(Branch.Host, Hub.Host, Hub.V4);
        Branch.Configure(SplitEverything);
        await ReloadAsync(Branch);
        var split = await ConnectAsync(Branch.Host, Hub.Host, Hub.V4);
        await AssertTalksAsync(earlier);
        Branch.File = plain;
        await ReloadAsync(Branch);

        await AssertTalksAsync(await ConnectAsync(Branch.Host, Hub.Host, Hub.V4));
        await AssertTalksAsync(split);
        await AssertCountsAsync(Branch, split: 1);
        using var status = Branch.Node.Command("status");
        await status.WaitForLineAsync("SPLIT NOW");
    }

    [Fact]
    public async Task Taking_an_address_from_a_peer_ends_its_connections()
    {
        var (near, _) = await AddLansAsync();
        await StartAsync();
        var (client, server) = await ConnectAsync(near, Hub.Host, Hub.V4);
        var other = await ConnectAsync(Branch.Host, Hub.Host, Hub.V4);

        Branch.Behind.Clear();
        await ReloadAsync(Hub);

        await AssertResetAsync(client);
        await WaitForOpenAsync(Hub, 1);
        await AssertTalksAsync(other);
        Assert.Equal(0, server.Available);
    }

    [Fact]
    public async Task A_connection_outlives_both_devices()
    {
        await StartAsync();
        var pair = await ConnectAsync(Branch.Host, Hub.Host, Hub.V4);

        await Hub.Host.IpAsync("link delete dev ovr0");
        await Branch.Host.IpAsync("link delete dev ovr0");
        await Wait.UntilAsync(async () => (await Branch.Host.IpAsync("address")).Contains(Branch.V4), "the device is back");
        await Wait.UntilAsync(async () => (await Hub.Host.IpAsync("address")).Contains(Hub.V4), "the device is back");

        await AssertTalksAsync(pair);
        await AssertTalksAsync(await ConnectAsync(Branch.Host, Hub.Host, Hub.V4));
        await AssertCountsAsync(Branch, split: 2);
    }

    [Fact]
    public async Task A_node_that_stops_resets_its_side_and_its_return_resets_the_other()
    {
        await StartAsync();
        var (client, server) = await ConnectAsync(Branch.Host, Hub.Host, Hub.V4);

        Assert.Equal(0, await Branch.Node.StopAsync("TERM"));
        await AssertResetAsync(client);
        await Overlay.StartAsync(Branch);
        await AssertResetAsync(server);
    }
}
