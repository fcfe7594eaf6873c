using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using OverlayRouter.Engine.Addressing;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Node.Configuration;
using OverlayRouter.Node.Loop;

namespace OverlayRouter.EndToEnd;

/// <summary>Two workers in this process, each in a namespace and on a thread whose allocations can be read.</summary>
public sealed class AllocationTests : EndToEndTest
{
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
            Peers = [new("hub", farKey.PublicKey) { AllowedIps = [Prefix("10.99.0.2", 32)], Tunnels = [new("a", default), new("b", default)] }],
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

        // Tables grow to their working size at first. The least object is 24 bytes, so a byte a packet is none.
        async Task AssertNoAllocationAsync(int packets, Func<Task> traffic)
        {
            await traffic();
            var before = await Task.WhenAll(hub.AllocatedAsync(), branch.AllocatedAsync());
            await traffic();
            var after = await Task.WhenAll(hub.AllocatedAsync(), branch.AllocatedAsync());
            Assert.All(after.Zip(before), bytes => Assert.InRange(bytes.First - bytes.Second, 0, packets));
        }
    }

    private static IpPrefix Prefix(string address, int length) => new(IpAddress.From(IPAddress.Parse(address)), length);

    private sealed class HostedWorker(Worker worker) : IDisposable
    {
        private Task _thread = Task.CompletedTask;
        private volatile bool _stopping;

        public static async Task<HostedWorker> StartAsync(NetworkNamespace inside, NodeConfiguration configuration)
        {
            var worker = new Worker(configuration, NullLogger.Instance);
            var hosted = new HostedWorker(worker);
            hosted._thread = inside.EnterAsync(hosted.Run);
            await worker.Mailbox.AskAsync(() => worker.Tunnels.Select(tunnel => tunnel.Connect(Listen)).ToList(), Wait.Cancellation);
            return hosted;
        }

        public Task<long> AllocatedAsync() => worker.Mailbox.AskAsync(GC.GetAllocatedBytesForCurrentThread, Wait.Cancellation);

        public void Dispose()
        {
            _stopping = true;
            worker.Wake();
            _thread.Wait();
        }

        private bool Run()
        {
            try
            {
                worker.Open();
                while (!_stopping)
                {
                    worker.Turn();
                }

                return true;
            }
            finally
            {
                worker.Mailbox.Close();
                worker.Dispose();
            }
        }
    }
}
