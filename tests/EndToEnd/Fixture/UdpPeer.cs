using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace OverlayRouter.EndToEnd.Fixture;

/// <summary>An application's socket on loopback.</summary>
internal sealed class UdpPeer(IPAddress? address = null) : IDisposable
{
    private readonly UdpClient _socket = new(new IPEndPoint(address ?? IPAddress.Loopback, 0));

    public IPEndPoint Endpoint => (IPEndPoint)_socket.Client.LocalEndPoint!;

    public bool HasMail => _socket.Client.Poll(TimeSpan.Zero, SelectMode.SelectRead);

    public void Send(ReadOnlySpan<byte> datagram, IPEndPoint to) => _socket.Send(datagram, to);

    public Task<UdpReceiveResult> ReceiveAsync() => _socket.ReceiveAsync().WaitAsync(Wait.Patience, Wait.Cancellation);

    /// <summary>Sends random bytes through a forward to the service, and others back. Nothing is tried twice.</summary>
    public async Task ExchangeAsync(IPEndPoint forward, UdpPeer service, int size = 1200)
    {
        var (question, answer) = (RandomNumberGenerator.GetBytes(size), RandomNumberGenerator.GetBytes(size));
        Send(question, forward);
        var asked = await service.ReceiveAsync();
        Assert.Equal(question, asked.Buffer);

        service.Send(answer, asked.RemoteEndPoint);
        var answered = await ReceiveAsync();
        Assert.Equal(answer, answered.Buffer);
        Assert.Equal(forward, answered.RemoteEndPoint);
    }

    public void Dispose() => _socket.Dispose();
}
