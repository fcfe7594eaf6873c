using OverlayRouter.Linux;
using OverlayRouter.Linux.Netlink;

namespace OverlayRouter.DataPlane.Tun;

/// <summary>Keeps the kernel's addresses, routes and rules as wanted, and takes away what it added when it is disposed.</summary>
internal sealed class KernelEntries(string deviceName) : IDisposable
{
    private readonly NetlinkSocket _netlink = new();
    private readonly List<IKernelEntry> _added = [];

    /// <exception cref="IOException">The kernel refused.</exception>
    public void BringUp(int device, int mtu)
    {
        // This fails only where IPv6 is off, which serves as well.
        _ = _netlink.Change(LinkChanges.NoLinkLocalAddress(device));
        if (_netlink.Change(LinkChanges.Up(device, mtu)) is not Errno.None and var error)
        {
            throw Refusal($"bring up {deviceName}", error);
        }
    }

    public void RemoveAll(IEnumerable<IKernelEntry> patterns)
    {
        foreach (var pattern in patterns)
        {
            while (_netlink.Remove(pattern) == Errno.None)
            {
            }
        }
    }

    /// <exception cref="IOException">The kernel refused.</exception>
    public void Apply(IEnumerable<IKernelEntry> entries)
    {
        var wanted = entries.ToList();
        foreach (var entry in _added.Except(wanted).Reverse().ToList())
        {
            _ = _netlink.Remove(entry);
        }

        var kept = _added.Intersect(wanted).ToList();
        _added.Clear();
        _added.AddRange(kept);
        foreach (var entry in wanted.Except(kept))
        {
            Add(entry);
        }
    }

    /// <summary>Puts back what has gone missing. The kernel refuses the rest as there already.</summary>
    public void Restore() => _added.ForEach(entry => _netlink.Add(entry));

    /// <summary>Other programs may delete rules often, and a hub's routes are too many to try each time.</summary>
    public void RestoreRules() => _added.FindAll(entry => entry is RuleEntry).ForEach(rule => _netlink.Add(rule));

    public void Dispose()
    {
        Apply([]);
        _netlink.Dispose();
    }

    private static IOException Refusal(string action, Errno error) => new($"Cannot {action}: " + error switch
    {
        Errno.NotPermitted => "this needs CAP_NET_ADMIN. Run as root, or grant that capability",
        Errno.Exists => "another interface has it. Remove it there, or change allowed_ips",
        Errno.AccessDenied => "IPv6 is switched off (net.ipv6.conf.default.disable_ipv6)",
        _ => error.Describe(),
    });

    private void Add(IKernelEntry entry)
    {
        var error = _netlink.Add(entry);

        // A persistent device keeps what a crash left on it. Removing succeeds only if the entry is that very one.
        if (error == Errno.Exists && _netlink.Remove(entry) == Errno.None)
        {
            error = _netlink.Add(entry);
        }

        if (error != Errno.None)
        {
            throw Refusal($"add {entry} for {deviceName}", error);
        }

        _added.Add(entry);
    }
}
