using System.Net;
using System.Net.Sockets;

namespace OverlayRouter.Benchmarks.Speed;

/// <summary>One of the two namespaces, with its address on the veth link and its address inside the tunnel.</summary>
internal sealed record Site(string Name, NetworkNamespace Namespace, IPAddress Outer, IPAddress Inner)
{
    public const string TunDevice = "tunnel0";
    public const int Mtu = 1400;

    /// <summary>Where the tunnel's daemon listens.</summary>
    public IPEndPoint Listen => new(Outer, 7400);

    public string InnerNetwork => $"{Inner}/24";

    public static Site Create(Testbed bed, string name, int host) =>
        new(name, bed.AddNamespace(name), IPAddress.Parse($"192.0.2.{host}"), IPAddress.Parse($"198.51.100.{host}"));

    public Task<Socket> OpenUdpAsync() =>
        Namespace.EnterAsync(() => new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp));

    /// <summary>Waits until <c>ip link</c> or <c>ip route</c> mentions a device.</summary>
    public Task WaitUntilListedAsync(string table, string device) => Wait.UntilAsync(
        async () => (await Namespace.IpAsync(table)).Contains(device, StringComparison.Ordinal),
        $"'ip {table}' lists {device}");

    /// <summary>For a daemon that makes its device and leaves the rest to its user.</summary>
    public async Task ConfigureTunAsync(string device)
    {
        await Namespace.IpAsync($"link set dev {device} mtu {Mtu}");
        await Namespace.BringUpAsync(device, InnerNetwork);
    }
}
