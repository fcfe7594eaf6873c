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

    private IPEndPoint Target => new(IPAddress.Loopback, ((IPEndPoint)_target.LocalEndPoint!).Port);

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

    // With two workers, every node has its two peers on different ones.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Connections_cross_a_relay_and_reach_each_workers_peer(int workers)
    {
        var (left, right) = (new MeshNode("left", $"workers: {workers}"), new MeshNode("right", $"workers: {workers}"));
        var relay = new MeshNode("paris", $"relay: true\nworkers: {workers}");
        left.Dial(relay, relay.Direct);
        right.Dial(relay, relay.Direct);
        left.Dial(right, relay.Detour);
        (MeshNode From, MeshNode To)[] ways = [(left, right), (right, left), (left, relay), (relay, right)];
        var forwards = ways.Select(way => way.From.Forward(way.To, Target, "tcp")).ToList();
        foreach (var node in new[] { relay, right, left })
        {
            await node.StartAsync(Bed);
        }

        var bytes = RandomNumberGenerator.GetBytes(3_000_000);
        foreach (var forward in forwards)
        {
            var (client, server) = (await DialAsync(forward), Bed.Own(await _target.AcceptAsync(Patience)));

            Assert.Equal(SHA256.HashData(bytes), await TransferAsync(client, server, bytes));
            Assert.Equal(SHA256.HashData(bytes), await TransferAsync(server, client, bytes));
        }
    }

    [Fact]
    public async Task The_status_counts_connections_their_bytes_and_their_errors()
    {
        var pair = NewPair();
        var (branch, hub) = await Bed.StartAsync(pair);
        await ConnectAsync(pair);
        var (client, server) = await ConnectAsync(pair);
        await TransferAsync(client, server, new byte[1000]);
        server.Close(timeout: 0);
        await WaitForStatusAsync(branch, "reset 1");

        Assert.Matches(@"\nhub +1 +2 +1000 +0 +reset 1", (await RunAsync(branch, "status")).Output);
        var peers = (await StatusAsync(hub))["peers"]!.AsArray().ToDictionary(peer => (string)peer!["name"]!);
        Assert.Equal(
            """{"open":1,"opened":2,"sent_bytes":0,"received_bytes":1000,"errors":{"reset":1}}""",
            peers["branch"]!["streams"]!.ToJsonString());
        Assert.Null(peers["absent"]!["streams"]);
    }

    [Fact]
    public async Task With_no_descriptor_left_a_client_is_refused_at_once_and_counted()
    {
        var pair = NewPair();
        var (branch, _) = await Bed.StartAsync(pair);
        var (client, server) = await ConnectAsync(pair);

        // New descriptors take the lowest free number, so this leaves none.
        var taken = Directory.GetFileSystemEntries($"/proc/{branch.Id}/fd").Select(Path.GetFileName).ToHashSet();
        var limit = Enumerable.Range(0, int.MaxValue).First(number => !taken.Contains($"{number}"));
        await ChildProcess.RunAsync(["prlimit", $"--pid={branch.Id}", $"--nofile={limit}:"]);

        await Assert.ThrowsAsync<SocketException>(async () => await (await DialAsync(pair)).ReceiveAsync(new byte[1], Patience));
        await ChildProcess.RunAsync(["prlimit", $"--pid={branch.Id}", "--nofile=1024:"]);
        await WaitForStatusAsync(branch, "too_many 1");
        Assert.Equal(SHA256.HashData([1]), await TransferAsync(client, server, [1]));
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

    private Pair NewPair(string keys = "") => new(Target) { Keys = ", protocol: tcp" + keys };

    private Task<Socket> DialAsync(Pair pair) => DialAsync(pair.Forward);

    private async Task<Socket> DialAsync(IPEndPoint forward)
    {
        var client = Bed.Own(new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });
        await client.ConnectAsync(forward, Patience);
        return client;
    }

    private async Task<(Socket Client, Socket Server)> ConnectAsync(Pair pair) =>
        (await DialAsync(pair), Bed.Own(await _target.AcceptAsync(Patience)));
}
