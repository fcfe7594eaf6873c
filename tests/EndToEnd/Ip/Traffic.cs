using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace OverlayRouter.EndToEnd.Ip;

internal static class Traffic
{
    public const int Megabyte = 1 << 20;

    public static IPEndPoint Endpoint(this UdpClient socket) => (IPEndPoint)socket.Client.LocalEndPoint!;

    public static async Task<byte[]> NextAsync(this UdpClient socket) =>
        (await socket.ReceiveAsync().WaitAsync(Wait.Patience, Wait.Cancellation)).Buffer;

    /// <summary>Sends one random datagram, which must be the next to arrive.</summary>
    public static async Task AssertReachesAsync(this UdpClient from, UdpClient to, int size = 100)
    {
        var datagram = RandomNumberGenerator.GetBytes(size);
        from.Send(datagram, to.Endpoint());
        Assert.Equal(datagram, await to.NextAsync());
    }

    /// <summary>Sends random bytes over TCP, and compares the checksums at the two ends.</summary>
    public static async Task AssertTransfersAsync(NetworkNamespace from, NetworkNamespace to, string address, int megabytes)
    {
        using var listener = await to.EnterAsync(() => new TcpListener(IPAddress.Parse(address), 0));
        using var sender = await from.EnterAsync(() => new TcpClient(listener.LocalEndpoint.AddressFamily));
        listener.Start();
        await sender.ConnectAsync((IPEndPoint)listener.LocalEndpoint).WaitAsync(Wait.Patience);
        using var receiver = await listener.AcceptTcpClientAsync().WaitAsync(Wait.Patience);

        var received = SHA256.HashDataAsync(new BufferedStream(receiver.GetStream(), Megabyte)).AsTask();
        var sent = await SendAsync(sender, megabytes);

        Assert.Equal(sent, await received.WaitAsync(Wait.Patience));
    }

    private static async Task<byte[]> SendAsync(TcpClient sender, int megabytes)
    {
        using var checksum = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var block = new byte[Megabyte];
        for (var i = 0; i < megabytes; i++)
        {
            Random.Shared.NextBytes(block);
            checksum.AppendData(block);
            await sender.GetStream().WriteAsync(block).AsTask().WaitAsync(Wait.Patience);
        }

        sender.Client.Shutdown(SocketShutdown.Send);
        return checksum.GetHashAndReset();
    }
}
