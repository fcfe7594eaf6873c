using System.Net;
using System.Net.Sockets;
using OverlayRouter.Configuration;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Linux.Netlink;

namespace OverlayRouter.DataPlane.Tun;

/// <summary>
/// The addresses, routes and rules that a configuration asks of the kernel. A prefix that would swallow the tunnels themselves
/// goes into a table of the device's own, which the tunnels' packets skip by their source ports. Ports serve better than a
/// firewall mark, since the reverse-path filter sees them on arriving packets too.
/// </summary>
internal sealed class RoutingPlan(NodeConfiguration configuration, TunConfiguration tun, int device)
{
    private const int RuleCount = 4;
    private const int FirstPriority = 28_000;
    private const int Slots = 1000;

    // Both follow from the name, so that a new start finds the rules that a crash left behind.
    private readonly int _priority =
        FirstPriority + (RuleCount * tun.Name.Aggregate(0, (hash, letter) => ((hash * 31) + letter) % Slots));

    private readonly IpAddress[] _remotes =
    [
        .. configuration.Peers
            .SelectMany(peer => peer.Tunnels)
            .SelectMany(tunnel =>
                IPAddress.TryParse(tunnel.Remote?.Host, out var address) ? [IpAddress.From(address)] : Array.Empty<IpAddress>()),
    ];

    /// <summary>Whether a tunnel needs DNS, which a default route into a dead overlay would cut off.</summary>
    public bool NeedsDns =>
        _remotes.Length < configuration.Peers.Sum(peer => peer.Tunnels.Count(tunnel => tunnel.Remote is not null));

    /// <summary>Patterns that match every rule of this or an earlier run.</summary>
    public IEnumerable<RuleEntry> AnyOwnRule =>
        from family in new[] { AddressFamily.InterNetwork, AddressFamily.InterNetworkV6 }
        from priority in Enumerable.Range(_priority, RuleCount)
        select new RuleEntry(family, priority);

    private int Table => _priority;

    /// <param name="ports">The local ports of the tunnels.</param>
    /// <param name="diverts">Whether to send traffic to the device's own table yet.</param>
    /// <returns>The entries, in an order that is safe to add them in.</returns>
    public IEnumerable<IKernelEntry> Entries(IReadOnlyCollection<int> ports, bool diverts)
    {
        var routes = configuration.Peers
            .SelectMany(peer => peer.AllowedIps)
            .Where(prefix => !tun.Addresses.Any(own => own.Length <= prefix.Length && own.Contains(prefix.Address)))
            .Select(prefix => new RouteEntry(device, prefix.Address.ToIPAddress(), prefix.Length, TableFor(prefix)))
            .ToList();
        var families = routes.Where(route => diverts && route.Table == Table).Select(route => route.Network.AddressFamily)
            .Distinct();
        return
        [
            .. tun.Addresses.Select(own => new AddressEntry(device, own.Address.ToIPAddress(), own.Length)),
            .. routes,
            .. families.SelectMany(family => Rules(family, ports)),
        ];
    }

    // Two halves are a common way to write a default route.
    private int TableFor(IpPrefix prefix) => prefix.Length <= 1 || _remotes.Any(prefix.Contains) ? Table : RouteEntry.MainTable;

    private IEnumerable<RuleEntry> Rules(AddressFamily family, IEnumerable<int> ports) =>
    [
        // The reverse-path filter reads ports only while a rule that is not limited to this host's packets names a protocol.
        new(family, _priority + 3, RuleAction.Nothing) { OnlyUdp = true },
        .. ports.Select(
            port => new RuleEntry(family, _priority, RuleAction.Jump) { Target = _priority + 3, LocalUdpPort = (ushort)port }),
        new(family, _priority + 1, RuleAction.Lookup) { Target = RouteEntry.MainTable, SuppressLength = 0 },
        new(family, _priority + 2, RuleAction.Lookup) { Target = Table },
    ];
}
