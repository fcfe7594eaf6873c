using System.Net;
using System.Net.Sockets;
using OverlayRouter.Configuration;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Lab.RealTime;
using OverlayRouter.Lab.Traffic;
using static OverlayRouter.EndToEnd.Fixture.EmulatedLinks;

namespace OverlayRouter.EndToEnd;

/// <summary>What two workers allocate for traffic, once their tables have grown to working size.</summary>
public sealed class AllocationTests : EndToEndTest
{
    private const int LeastObjectBytes = 24;
    private const int MaxRounds = 10;

    private static readonly IPEndPoint Listen = IPEndPoint.Parse("192.0.2.2:7400");
    private static readonly IPEndPoint Forward = IPEndPoint.Parse("127.0.0.1:5000");

    [Fact]
    public async Task A_packet_allocates_nothing_through_the_device_or_a_forward()
    {
        Assert.SkipUnless(NetworkNamespace.IsAvailable, "Network namespaces take root.");
        var (near, far) = (Bed.Own(new NetworkNamespace("near")), Bed.Own(new NetworkNamespace("far")));
        await near.LinkAsync(far, "wire", ("192.0.2.1/24", "192.0.2.2/24"));
        var (nearKey, farKey) = (PrivateKey.Generate(SystemEntropy.Instance), PrivateKey.Generate(SystemEntropy.Instance));
        using var hub = await HostedWorker.StartAsync(far, new NodeConfiguration("hub", farKey)
        {
            Listen = [Listen],
            Tun = new("ovr0", [Prefix("10.99.0.2", 24)]),
            Peers = [new("branch", nearKey.PublicKey) { AllowedIps = [Prefix("10.99.0.1", 32)] }],
            Services = [new("echo", Forward, ["branch"])],
        });
        using var branch = await HostedWorker.StartAsync(near, new NodeConfiguration("branch", nearKey)
        {
            Tun = new("ovr0", [Prefix("10.99.0.1", 24)]),
            Peers = [new("hub", farKey.PublicKey) { AllowedIps = [Prefix("10.99.0.2", 32)], Tunnels = Dial(Listen, Listen) }],
            Forwards = [new("echo", Forward, "hub", "echo")],
        });
        await Bed.Own(new ChildProcess(far.Command("iperf3", "--server", "--forceflush"))).WaitForLineAsync("listening");
        using var client = await near.EnterAsync(() => new UdpClient(0) { Client = { ReceiveTimeout = 30_000 } });
        using var server = await far.EnterAsync(() => new UdpClient(Forward) { Client = { ReceiveTimeout = 30_000 } });

        await AssertNoAllocationAsync(500_000, () => near.RunAsync("iperf3", "--client", "10.99.0.2", "--bytes", "1G"));
        await AssertNoAllocationAsync(10_000, () => Task.Run(() =>
        {
            IPEndPoint? from = null;
            for (var i = 0; i < 10_000; i++)
            {
                client.Send([1, 2, 3], Forward);
                server.Send(server.Receive(ref from), from);
                client.Receive(ref from);
            }
        }));

        // Pools grow whenever a queue reaches a new length, but a cost for each packet would show in every round.
        async Task AssertNoAllocationAsync(int packets, Func<Task> traffic)
        {
            var bytes = long.MaxValue;
            for (var round = 0; round < MaxRounds && bytes > packets; round++)
            {
                bytes = await MostAllocatedAsync([hub, branch], traffic);
            }

            // A byte a packet is far less than an object.
            Assert.InRange(bytes, 0, packets);
        }
    }

    [Fact]
    public async Task Nor_does_one_that_waits_in_the_node_is_sent_again_and_is_put_in_order()
    {
        var (listen, forward) = (Ports.Next(), Ports.Next());
        var (nearKey, farKey) = (PrivateKey.Generate(SystemEntropy.Instance), PrivateKey.Generate(SystemEntropy.Instance));
        var links = Bed.Own(Start(listen, Link(2, megabitsPerSecond: 10) with { Loss = 0.02 }, Link(20, megabitsPerSecond: 10)));
        using var hub = await HostedWorker.StartAsync(inside: null, new NodeConfiguration("hub", farKey)
        {
            Listen = [listen],
            Peers = [new("branch", nearKey.PublicKey)],
            Services = [new("sink", Service.Endpoint, ["branch"])],
        });
        using var branch = await HostedWorker.StartAsync(inside: null, new NodeConfiguration("branch", nearKey)
        {
            Peers = [new("hub", farKey.PublicKey) { Tunnels = Dial([.. links.ListenEndpoints]) }],
            Forwards = [new("sink", forward, "hub", "sink")],
            Flows = [FlowSettings.Default with { Deadline = Duration.FromMilliseconds(400), IsOrdered = true }],
        });
        using var stop = new CancellationTokenSource();
        var overload = new TrafficSchedule(TrafficPattern.Constant, DataRate.FromMegabitsPerSecond(20), PayloadBytes: 500);
        var sending = TrafficSender.SendAsync(forward, overload, Clock.Now, Duration.FromSeconds(60), stop.Token);

        // As above, one quiet spell is the proof, provided that it had queues and rescues in it.
        try
        {
            await Wait.UntilAsync(IsQuietSpellAsync, "a second of overload allocates nothing");
        }
        finally
        {
            await stop.CancelAsync();
            await sending;
        }

        async Task<bool> IsQuietSpellAsync()
        {
            var first = (await branch.ReadPeersAsync())[0];
            var bytes = await MostAllocatedAsync([hub, branch], () => Task.Delay(TimeSpan.FromSeconds(1), stop.Token));
            var last = (await branch.ReadPeersAsync())[0];

            var (queued, rescued) = (last.Tunnels.Sum(tunnel => tunnel.Queued), Rescued(last) - Rescued(first));
            var sent = last.Tunnels.Zip(first.Tunnels, (now, then) => now.SentPackets - then.SentPackets).Min();
            TestContext.Current.TestOutputHelper?.WriteLine($"{queued} queued, {rescued} rescued, {sent} sent, {bytes} bytes");
            return queued > 0 && rescued >= 10 && sent >= 500 && bytes < rescued * LeastObjectBytes;
        }

        static long Rescued(PeerSnapshot peer) => peer.Flows[0].Deadline!.Value.Rescued;
    }

    private static async Task<long> MostAllocatedAsync(HostedWorker[] workers, Func<Task> during)
    {
        var before = await Task.WhenAll(workers.Select(worker => worker.AllocatedAsync()));
        await during();
        var after = await Task.WhenAll(workers.Select(worker => worker.AllocatedAsync()));
        return after.Zip(before, (now, then) => now - then).Max();
    }

    private static TunnelConfiguration[] Dial(params IPEndPoint[] remotes) =>
        [.. remotes.Select((remote, index) => new TunnelConfiguration($"t{index}", new($"{remote.Address}", remote.Port)))];

    private static IpPrefix Prefix(string address, int length) => new(IpAddress.From(IPAddress.Parse(address)), length);
}
