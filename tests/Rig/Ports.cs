using System.Net;
using System.Net.NetworkInformation;

namespace OverlayRouter.Rig;

/// <summary>A file cannot say port 0. These ports lie below those that the kernel hands out, and none comes twice.</summary>
internal static class Ports
{
    private static int _last = Random.Shared.Next(12_000, 30_000);

    public static IPEndPoint Next(IPAddress? address = null)
    {
        var host = IPGlobalProperties.GetIPGlobalProperties();
        var taken = host.GetActiveUdpListeners().Concat(host.GetActiveTcpListeners()).Select(each => each.Port).ToHashSet();
        int port;
        do
        {
            port = Interlocked.Increment(ref _last);
        }
        while (taken.Contains(port));

        return new IPEndPoint(address ?? IPAddress.Loopback, port);
    }
}
