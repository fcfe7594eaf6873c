using OverlayRouter.DataPlane.Tun;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Files;
using OverlayRouter.Linux.Netlink;
using OverlayRouter.Linux.Tcp;
using OverlayRouter.Linux.Tun;
using OverlayRouter.Linux.Udp;

namespace OverlayRouter.DataPlane.Split;

/// <summary>
/// Opens the sockets that end split connections. Each connects towards the remote host, only so that its packets enter the TUN
/// device. Nothing listens, so a firewall that admits only replies lets them work.
/// </summary>
internal sealed class LocalSockets(TunSupervisor tun) : IDisposable
{
    // Above Linux's ephemeral ports. Each gives a whole range of those, so that TIME_WAIT does not use them up.
    private const int FirstPort = 61_000;
    private const int Ports = 64;

    private NetlinkSocket? _netlink;
    private (TunDevice? Device, int Index) _known;
    private int _turn;

    public static bool ConnectTo(ushort port) => port is >= FirstPort and < FirstPort + Ports;

    /// <returns>The socket and the ends of the packets that it sends, or else null and why.</returns>
    public (TcpSocket Socket, TcpEnds Ends)? Open(IpAddress remote, out SplitFallback cause)
    {
        cause = SplitFallback.Host;
        try
        {
            // A peer chooses the address. Unless it leads into the device, the socket would reach a real host, or this one.
            if (!LeadsIntoDevice(remote))
            {
                return null;
            }

            var port = (ushort)(FirstPort + (_turn = (_turn + 1) % Ports));
            var socket = TcpSocket.Connect(new SocketEndpoint(remote.Bits, port));
            if (OpenFileLimit.IsAmongTheLast(socket.Descriptor))
            {
                socket.Dispose();
                cause = SplitFallback.Limit;
                return null;
            }

            var local = socket.Local;
            return (socket, new TcpEnds(new IpAddress(local.Address), local.Port, remote, port));
        }
        catch (SystemCallException failure)
        {
            cause = failure.Error is Errno.TooManyOpenFiles or Errno.TooManyInSystem ? SplitFallback.Limit : cause;
            return null;
        }
    }

    public void Dispose() => _netlink?.Dispose();

    private bool LeadsIntoDevice(IpAddress remote)
    {
        if (tun.Device is not { } device)
        {
            return false;
        }

        _known = _known.Device == device ? _known : (device, device.FindIndex());
        return (_netlink ??= new NetlinkSocket()).DeviceTowards(remote.ToIPAddress()) == _known.Index;
    }
}
