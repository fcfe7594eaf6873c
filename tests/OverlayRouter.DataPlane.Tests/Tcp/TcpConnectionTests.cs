using System.Net;
using System.Net.Sockets;
using OverlayRouter.DataPlane.Tcp;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Streams;
using OverlayRouter.Linux.Polling;
using OverlayRouter.Linux.Tcp;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Tests.Tcp;

public sealed class TcpConnectionTests
{
    [Fact]
    public void A_target_that_answers_and_resets_before_the_loop_looks_was_still_reached()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        using var memory = new StreamMemory(1 << 20);
        listener.Start();
        using var socket = TcpSocket.Connect(SocketEndpoint.From((IPEndPoint)listener.LocalEndpoint));
        using var server = listener.AcceptSocket();
        server.Send("why"u8);
        server.Close(timeout: 0);
        using var view = new Socket(new SafeSocketHandle(socket.Descriptor, ownsHandle: false));
        Assert.True(SpinWait.SpinUntil(() => IsClosed(view), TimeSpan.FromSeconds(30)));
        var streams = new StreamSet(new Carrier(), memory, new PacketStore(), new Workspace());
        streams.Receive(default, [0, 0, 0, 0, 0, 0, 0, 1], out var stream);
        var connection = new TcpConnection(socket, stream!, new(new Owner(), null!, default), isConnecting: true);

        connection.OnReady(Readiness.Readable | Readiness.Writable | Readiness.Failed);
        var progress = (connection.Work(default, new byte[100]), connection.Work(default, new byte[100]));

        Assert.Equal((TcpProgress.HasMore, TcpProgress.Failed), progress);
        Assert.Equal((true, true, 3), (stream!.IsAccepted, stream.IsResetting, streams.Totals.SentBytes));
    }

    // The first byte of TCP_INFO is the state. Reading it leaves the socket's error in place.
    private static bool IsClosed(Socket socket)
    {
        const int Info = 11, Closed = 7;
        var state = new byte[1];
        socket.GetRawSocketOption((int)ProtocolType.Tcp, Info, state);
        return state[0] == Closed;
    }

    private sealed class Owner : ITcpOwner
    {
        public Duration? IdleTimeout => null;
    }

    private sealed class Carrier : IStreamCarrier
    {
        public int BodyRoom => 1400;

        public void WakeBy(Instant deadline)
        {
        }

        public Instant? Offer(Instant now, in OutboundPacket packet, bool isResend) => null;
    }
}
