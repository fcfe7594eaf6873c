using System.Net;
using System.Net.Sockets;

namespace OverlayRouter.EndToEnd.Fixture;

/// <summary>Gives each test a testbed, a client, and the service that the client wants to reach.</summary>
public abstract class EndToEndTest : IDisposable
{
    protected EndToEndTest()
    {
        Client = Bed.Own(new UdpPeer());
        Service = Bed.Own(new UdpPeer());
    }

    private protected Testbed Bed { get; } = new(line => TestContext.Current.TestOutputHelper?.WriteLine(line));

    private protected UdpPeer Client { get; }

    private protected UdpPeer Service { get; }

    /// <summary>Connects to a forward whose target refuses. The reset may come before the connect is seen to succeed.</summary>
    private protected static async Task BeRefusedAsync(IPEndPoint forward)
    {
        using var client = new TcpClient();
        await Assert.ThrowsAsync<SocketException>(async () =>
        {
            await client.ConnectAsync(forward, Wait.Cancellation);
            await client.Client.ReceiveAsync(new byte[1], Wait.Cancellation);
        });
    }

    public void Dispose()
    {
        Bed.Dispose();
        GC.SuppressFinalize(this);
    }
}
