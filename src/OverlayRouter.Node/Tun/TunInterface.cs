using OverlayRouter.Linux;
using OverlayRouter.Linux.Tun;
using OverlayRouter.Node.Configuration;

namespace OverlayRouter.Node.Tun;

/// <summary>The node's TUN device, with the addresses and routes that lead into it.</summary>
internal sealed class TunInterface : IDisposable
{
    private readonly TunNetwork _network;
    private readonly RoutingPlan _plan;
    private readonly IReadOnlyCollection<int> _ports;
    private bool _diverts;

    /// <param name="configuration">The node's.</param>
    /// <param name="tun">Its device.</param>
    /// <param name="ports">The tunnels' local ports. Call <see cref="Update"/> when they change.</param>
    /// <exception cref="IOException">The device cannot be made or set up.</exception>
    public TunInterface(NodeConfiguration configuration, TunConfiguration tun, IReadOnlyCollection<int> ports)
    {
        _ports = ports;
        Device = Open(tun.Name, configuration.Offload);
        _network = new TunNetwork(tun.Name);
        try
        {
            var index = Device.FindIndex();
            _plan = new RoutingPlan(configuration, tun, index);
            _diverts = !_plan.NeedsDns;
            _network.BringUp(index, tun.Mtu);
            _network.RemoveAll(_plan.AnyOwnRule);
            Update();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public TunDevice Device { get; }

    public void Update() => _network.Apply(_plan.Entries(_ports, _diverts));

    public void OnTunnelUp()
    {
        if (!_diverts)
        {
            _diverts = true;
            Update();
        }
    }

    public void Dispose()
    {
        _network.Dispose();
        Device.Dispose();
    }

    private static TunDevice Open(string name, OffloadConfiguration offload)
    {
        try
        {
            return new TunDevice(name, new TunOffloads(offload.TunTcp, offload.TunUdp));
        }
        catch (SystemCallException error) when (Remedy(error.Error) is { } remedy)
        {
            throw new IOException($"{error.Message}. {remedy}", error);
        }
    }

    private static string? Remedy(Errno error) => error switch
    {
        Errno.NotPermitted or Errno.AccessDenied =>
            "`tun` needs CAP_NET_ADMIN and access to /dev/net/tun: run as root or grant both, "
                + "or use forwards, which need neither",
        Errno.NoSuchFile or Errno.NoSuchDevice => "Load the tun module; give a container the device with --device /dev/net/tun",
        Errno.Busy => "Another process has it open; choose another tun.name",
        Errno.Invalid => "An interface of another kind has that name; choose another tun.name",
        _ => null,
    };
}
