using System.Net.Sockets;
using OverlayRouter.DataPlane.Transports;
using OverlayRouter.Linux.Netlink;

namespace OverlayRouter.DataPlane.Tun;

/// <summary>
/// The rules that lead to a device's own table, which the tunnels' packets skip by their source ports. Ports serve better than a
/// firewall mark, since the reverse-path filter sees them on arriving packets too. Any thread may use it.
/// </summary>
internal sealed class RoutingRules : IDisposable
{
    private const int Priorities = 4;
    private const int FirstPriority = 28_000;
    private const int Slots = 1000;

    private readonly KernelEntries _kernel;
    private readonly LocalPorts _ports;
    private readonly Action<IOException> _onRefusal;
    private readonly Lock _lock = new();
    private readonly int _priority;
    private IReadOnlyList<AddressFamily> _families = [];
    private bool _isComplete = true;

    public RoutingRules(string device, LocalPorts ports, Action<IOException> onRefusal)
    {
        (_kernel, _ports, _onRefusal) = (new KernelEntries(device), ports, onRefusal);

        // It follows from the name, so that a new start finds the rules that a crash left behind.
        _priority = FirstPriority + (Priorities * device.Aggregate(0, (hash, letter) => ((hash * 31) + letter) % Slots));
        _kernel.RemoveAll(
            from family in new[] { AddressFamily.InterNetwork, AddressFamily.InterNetworkV6 }
            from priority in Enumerable.Range(_priority, Priorities)
            select new RuleEntry(family, priority));
        ports.Changed += OnPortChanged;
    }

    public int Table => _priority;

    /// <inheritdoc cref="NetlinkSocket.PortId"/>
    public int PortId => _kernel.PortId;

    /// <summary>Sends the traffic of these families, and of no other, to the table.</summary>
    /// <exception cref="IOException">The kernel refused.</exception>
    public void Divert(IReadOnlyList<AddressFamily> families)
    {
        using var held = _lock.EnterScope();
        if (!_isComplete || !families.SequenceEqual(_families))
        {
            (_families, _isComplete) = (families, false);
            _kernel.Apply([.. families.SelectMany(Rules)]);
            _isComplete = true;
        }
    }

    public void Restore() => _kernel.Restore();

    public void Dispose()
    {
        _ports.Changed -= OnPortChanged;
        Divert([]);
        _kernel.Dispose();
    }

    /// <summary>This runs between packets, so it touches that port's rules and nothing else.</summary>
    private void OnPortChanged(int port)
    {
        using var held = _lock.EnterScope();
        try
        {
            foreach (var family in _families)
            {
                if (_ports.Contains(port))
                {
                    _kernel.Add(Bypass(family, port));
                }
                else
                {
                    _kernel.Remove(Bypass(family, port));
                }
            }
        }
        catch (IOException error)
        {
            _isComplete = false;
            _onRefusal(error);
        }
    }

    private RuleEntry Bypass(AddressFamily family, int port) =>
        new(family, _priority, RuleAction.Jump)
        {
            Target = _priority + 3,
            LocalPort = (ushort)port,
            IsTcp = LocalPorts.IsTcp(port),
        };

    private IEnumerable<RuleEntry> Rules(AddressFamily family) =>
    [
        // The reverse-path filter reads ports only while a rule that is not limited to this host's packets names a protocol.
        new(family, _priority + 3, RuleAction.Nothing) { OnlyUdp = true },
        .. _ports.All.Select(port => Bypass(family, port)),
        new(family, _priority + 1, RuleAction.Lookup) { Target = RouteEntry.MainTable, SuppressLength = 0 },
        new(family, _priority + 2, RuleAction.Lookup) { Target = Table },
    ];
}
