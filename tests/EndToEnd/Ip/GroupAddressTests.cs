using System.Net;
using System.Net.Sockets;
using OverlayRouter.Linux.Netlink;

namespace OverlayRouter.EndToEnd.Ip;

public sealed class GroupAddressTests : IpTest
{
    [Theory]
    [InlineData("0.0.0.0", "198.18.2.255")]
    [InlineData("::", "ff02::1")]
    public async Task A_client_that_reaches_a_forward_by_broadcast_or_multicast_is_answered(string anywhere, string group)
    {
        var listen = new IPEndPoint(IPAddress.Parse(anywhere), 5000);
        var (service, client) = (await BindAsync(Hub.Host, "127.0.0.1"), await BindAsync(Hub.Host, anywhere));
        Hub.Configure($"services: [{{name: app, target: '{service.Endpoint()}', allow: [branch]}}]");
        Branch.Configure($"forwards: [{{name: app, listen: '{listen}', peer: hub, service: app}}]");
        await Overlay.StartAsync();
        var address = IPAddress.Parse(group);
        if (address.AddressFamily == AddressFamily.InterNetworkV6)
        {
            address.ScopeId = await Hub.Host.EnterAsync(() => LinkWatch.IndexOf("wan2")!.Value);
            await Task.WhenAll(new[] { Hub.Host, Branch.Host }.Select(host => Wait.UntilAsync(
                async () => (await host.IpAsync("address show dev wan2 -tentative")).Contains("fe80:"), "the link is ready")));
        }

        client.EnableBroadcast = true;
        client.Send([1], new IPEndPoint(address, listen.Port));
        var question = await service.ReceiveAsync(TestContext.Current.CancellationToken).AsTask()
            .WaitAsync(Wait.Patience, TestContext.Current.CancellationToken);
        service.Send([2], question.RemoteEndPoint);

        Assert.Equal([2], await client.NextAsync());
    }
}
