using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using OverlayRouter.EndToEnd.Control;

namespace OverlayRouter.EndToEnd.Streams;

public sealed class TcpForwardTests : ControlTest
{
    private readonly Socket _target = new(SocketType.Stream, ProtocolType.Tcp);

    public TcpForwardTests()
    {
        Bed.Own(_target).Bind(Ports.Next());
        _target.Listen();
    }

    private static CancellationToken Patience => new CancellationTokenSource(Wait.Patience).Token;

    [Fact]
    public async Task Each_direction_carries_its_bytes_and_ends_on_its_own()
    {
        var pair = NewPair();
        await Bed.StartAsync(pair);
        var (client, server) = await ConnectAsync(pair);
        var (request, answer) = (RandomNumberGenerator.GetBytes(20_000_000), RandomNumberGenerator.GetBytes(5_000_000));

        Assert.Equal(SHA256.HashData(request), await TransferAsync(client, server, request));
        Assert.Equal(SHA256.HashData(answer), await TransferAsync(server, client, answer));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_reset_arrives_as_a_reset_after_what_was_written(bool byClient)
    {
        var pair = NewPair();
        await Bed.StartAsync(pair);
        var (client, server) = await ConnectAsync(pair);
        var (closing, other) = byClient ? (client, server) : (server, client);
        closing.Send("why"u8);
        closing.Close(timeout: 0);

        Assert.Equal(3, await other.ReceiveAsync(new byte[10], Patience));
        await AssertResetAsync(other);
    }

    [Theory]
    [InlineData("branch", "app", "its target refused the connection")]
    [InlineData("absent", "app", "does not allow this node")]
    [InlineData("branch", "other", "has no such TCP service")]
    public async Task A_refusal_resets_the_client_and_is_logged(string allow, string service, string cause)
    {
        var pair = new Pair(Ports.Next()) { Keys = ", protocol: tcp", Allow = allow, Service = service };
        var (branch, _) = await Bed.StartAsync(pair);

        await Assert.ThrowsAsync<SocketException>(async () => await (await DialAsync(pair)).ReceiveAsync(new byte[1], Patience));
        await branch.WaitForLineAsync(cause);
    }

    [Fact]
    public async Task A_datagram_does_not_reach_a_service_of_TCP()
    {
        var pair = NewPair();
        var hub = await Bed.StartAsync(pair.Hub);
        await (await Bed.StartAsync(Edit(pair.Branch, ", protocol: tcp", ""))).WaitForTunnelsAsync(2);
        Client.Send([1], pair.Forward);

        await hub.WaitForLineAsync("sends udp to service app, which has the other protocol");
    }

    [Fact]
    public async Task A_reader_that_stops_holds_up_no_other()
    {
        var pair = NewPair();
        await Bed.StartAsync(pair);
        var (writer, _) = await ConnectAsync(pair);
        writer.Blocking = false;
        while (writer.Poll(TimeSpan.FromMilliseconds(300), SelectMode.SelectWrite))
        {
            writer.Send(new byte[65_536], SocketFlags.None, out _);
        }

        var (client, server) = await ConnectAsync(pair);
        var bytes = RandomNumberGenerator.GetBytes(5_000_000);

        Assert.Equal(SHA256.HashData(bytes), await TransferAsync(client, server, bytes));
    }

    [Fact]
    public async Task A_reload_keeps_a_connection_unless_it_takes_the_permission_away()
    {
        var pair = NewPair();
        var (branch, hub) = await Bed.StartAsync(pair);
        var (client, server) = await ConnectAsync(pair);
        await ReloadAsync(branch, Edit(pair.Branch, "delay_target: 40ms", "delay_target: 60ms"));
        await ReloadAsync(hub, Edit(pair.Hub, "allow: [branch]", "allow: [branch, absent]"));
        client.Send("here"u8);

        Assert.Equal(4, await server.ReceiveAsync(new byte[10], Patience));

        await ReloadAsync(hub, Edit(pair.Hub, "allow: [branch]", "allow: [absent]"));
        await Task.WhenAll(AssertResetAsync(client), AssertResetAsync(server));
    }

    [Fact]
    public async Task An_idle_connection_ends_when_a_timeout_is_set()
    {
        var pair = NewPair(", idle_timeout: 1s");
        await Bed.StartAsync(pair);
        var (client, server) = await ConnectAsync(pair);

        await Task.WhenAll(AssertResetAsync(client), AssertResetAsync(server));
    }

    [Fact]
    public async Task A_node_that_is_killed_does_not_pass_for_the_end_of_the_data()
    {
        var pair = NewPair();
        var (branch, _) = await Bed.StartAsync(pair);
        var (client, _) = await ConnectAsync(pair);
        await branch.StopAsync("KILL");

        await AssertResetAsync(client);
    }

    [Fact]
    public async Task Connections_that_have_ended_leave_no_descriptor()
    {
        var pair = NewPair();
        var (branch, hub) = await Bed.StartAsync(pair);
        var connections = new List<(Socket Client, Socket Server)>();
        for (var i = 0; i < 300; i++)
        {
            connections.Add(await ConnectAsync(pair));
        }

        var (onBranch, onHub) = (Sockets(branch), Sockets(hub));
        foreach (var (index, (client, server)) in connections.Index())
        {
            (index % 2 == 0 ? client : server).Close(timeout: index % 3 == 0 ? 0 : -1);
            (index % 2 == 0 ? server : client).Dispose();
        }

        await Wait.UntilAsync(
            () => Task.FromResult(Sockets(branch) <= onBranch - 300 && Sockets(hub) <= onHub - 300), "the sockets are closed");

        static int Sockets(NodeProcess node) => new DirectoryInfo($"/proc/{node.Id}/fd").GetFiles()
            .Count(link => link.LinkTarget?.StartsWith("socket:", StringComparison.Ordinal) == true);
    }

    private static async Task AssertResetAsync(Socket socket) => Assert.Equal(
        SocketError.ConnectionReset,
        (await Assert.ThrowsAsync<SocketException>(async () => await socket.ReceiveAsync(new byte[1], Patience)))
            .SocketErrorCode);

    /// <returns>The hash of what arrived before the end.</returns>
    private static async Task<byte[]> TransferAsync(Socket from, Socket to, byte[] bytes)
    {
        var hash = HashAsync();
        await from.SendAsync(bytes, Patience);
        from.Shutdown(SocketShutdown.Send);
        return await hash;

        async Task<byte[]> HashAsync()
        {
            using var sum = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            for (var buffer = new byte[65_536]; await to.ReceiveAsync(buffer, Patience) is > 0 and var count;)
            {
                sum.AppendData(buffer, 0, count);
            }

            return sum.GetHashAndReset();
        }
    }

    private Pair NewPair(string keys = "") =>
        new(new IPEndPoint(IPAddress.Loopback, ((IPEndPoint)_target.LocalEndPoint!).Port)) { Keys = ", protocol: tcp" + keys };

    private async Task<Socket> DialAsync(Pair pair)
    {
        var client = Bed.Own(new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });
        await client.ConnectAsync(pair.Forward, Patience);
        return client;
    }

    private async Task<(Socket Client, Socket Server)> ConnectAsync(Pair pair) =>
        (await DialAsync(pair), Bed.Own(await _target.AcceptAsync(Patience)));
}
