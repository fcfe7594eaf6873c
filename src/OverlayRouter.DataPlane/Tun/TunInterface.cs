using OverlayRouter.Configuration;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Netlink;
using OverlayRouter.Linux.Tun;

namespace OverlayRouter.DataPlane.Tun;

/// <summary>The node's TUN device, with the addresses and routes that lead into it.</summary>
internal sealed class TunInterface : IDisposable
{
    private readonly KernelEntries _kernel;
    private readonly IEnumerable<int> _ports;
    private readonly int _index;
    private RoutingPlan _plan;
    private int _mtu;
    private bool _hasHadTunnel;

    /// <param name="configuration">The node's.</param>
    /// <param name="tun">Its device.</param>
    /// <param name="ports">The tunnels' local ports. Call <see cref="Update"/> when they change.</param>
    /// <param name="hasHadTunnel">Whether any tunnel has been up yet.</param>
    /// <exception cref="IOException">The device cannot be made or set up.</exception>
    public TunInterface(NodeConfiguration configuration, TunConfiguration tun, IEnumerable<int> ports, bool hasHadTunnel)
    {
        (_ports, _hasHadTunnel) = (ports, hasHadTunnel);
        Device = Open(tun.Name, configuration.Offload);
        _kernel = new KernelEntries(tun.Name);
        Links = new LinkWatch();
        try
        {
            _index = Device.FindIndex();
            _plan = new RoutingPlan(configuration, tun, _index);
            _kernel.RemoveAll(_plan.AnyOwnRule);
            Configure(configuration, tun);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public TunDevice Device { get; }

    public LinkWatch Links { get; }

    /// <exception cref="IOException">The kernel refused.</exception>
    public void Configure(NodeConfiguration configuration, TunConfiguration tun)
    {
        if (_mtu != tun.Mtu)
        {
            _kernel.BringUp(_index, tun.Mtu);
            _mtu = tun.Mtu;
        }

        _plan = new RoutingPlan(configuration, tun, _index);
        Update(_hasHadTunnel);

        // Taking away an address can take others, and routes, with it.
        _kernel.Restore();
    }

    /// <exception cref="IOException">The kernel refused.</exception>
    public void Update(bool hasHadTunnel)
    {
        _hasHadTunnel = hasHadTunnel;
        _kernel.Apply(_plan.Entries([.. _ports], diverts: hasHadTunnel || !_plan.NeedsDns));
    }

    public void OnLinkEvents()
    {
        var events = Links.ReadEvents(_index);
        if (events.OfDevice)
        {
            _kernel.Restore();
        }
        else if (events.OfRules)
        {
            _kernel.RestoreRules();
        }
    }

    public void Dispose()
    {
        _kernel.Dispose();
        Links.Dispose();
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
