using System.Net;
using System.Net.Sockets;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.Lab.RealTime;

internal static class UdpSockets
{
    /// <summary>A socket that exchanges datagrams with <paramref name="remote"/> alone.</summary>
    public static UdpSocket ConnectedTo(IPEndPoint remote)
    {
        var any = remote.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any;
        var socket = new UdpSocket(new UdpSocketOptions(new IPEndPoint(any, 0)));
        try
        {
            socket.Connect(remote);
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }
}
