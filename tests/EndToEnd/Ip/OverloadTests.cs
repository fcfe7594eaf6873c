using System.Net.Sockets;

namespace OverlayRouter.EndToEnd.Ip;

/// <summary>A sender keeps far more on its way than a slow link holds, and ignores all signs of congestion.</summary>
public sealed class OverloadTests : IpTest
{
    // At the link's rate this takes 0.2 s: more than a queue should last, and well short of where it ends.
    private const int Window = 200;
    private const int Signals = 3;
    private const string Marked = """overlay_flow_marked_packets_total{peer="hub",flow="default"}""";

    private static readonly byte[] Datagram = new byte[1200];

    [Fact]
    public async Task Packets_that_support_ECN_are_marked_and_all_arrive()
    {
        const int Ect0 = 2;
        var arrivedMarked = await Hub.Host.CountAsync("input", "iifname ovr0 ip ecn ce");

        var (receiver, outstanding) = await OverloadUntilAsync(Ect0, scrape => scrape[Marked] >= Signals);
        for (; outstanding > 0; outstanding--)
        {
            await receiver.NextAsync();
        }

        var metrics = await Branch.Node.ScrapeAsync();
        Assert.Equal(metrics[Marked], await arrivedMarked());
        Assert.Equal((0, 0), (metrics.Drops("congestion"), metrics.Drops("queue_full")));
    }

    [Fact]
    public async Task Other_packets_are_dropped()
    {
        await OverloadUntilAsync(trafficClass: 0, scrape => scrape.Drops("congestion") >= Signals);

        Assert.Equal(0, (await Branch.Node.ScrapeAsync())[Marked]);
    }

    private async Task<(UdpClient Receiver, int Outstanding)> OverloadUntilAsync(int trafficClass, Func<Scrape, bool> isEnough)
    {
        await Branch.Host.RunAsync("tc qdisc add dev wan2 root tbf rate 10mbit burst 4kb limit 4mb".Split(' '));
        await Overlay.StartAsync();
        var (sender, receiver) = (await BindAsync(Branch.Host, Branch.V4), await BindAsync(Hub.Host, Hub.V4));
        sender.Client.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.TypeOfService, trafficClass);

        // SO_RCVBUFFORCE: the whole window must fit while the test is busy with a scrape.
        receiver.Client.SetRawSocketOption(optionLevel: 1, optionName: 33, BitConverter.GetBytes(4 * Traffic.Megabyte));
        var outstanding = 0;
        await Wait.UntilAsync(
            async () =>
            {
                for (var turn = 0; turn < Window; turn++)
                {
                    // The window opens gradually, as the node learns what the link carries.
                    for (var extra = 0; extra < 2 && outstanding < Window; extra++, outstanding++)
                    {
                        sender.Send(Datagram, receiver.Endpoint());
                    }

                    await receiver.NextAsync();
                    outstanding--;
                }

                return isEnough(await Branch.Node.ScrapeAsync());
            },
            "the node has signalled congestion");
        return (receiver, outstanding);
    }
}
