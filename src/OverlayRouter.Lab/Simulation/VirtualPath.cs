using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Lab.Simulation;

/// <summary>The two ends of a path through the underlay. An end is null while its node is not running.</summary>
internal sealed class VirtualPath(int index)
{
    // A socket's number is its path's index, and above that the count of the fresh ports before it.
    private const int PathBits = 20;

    private static readonly IpAddress DiallerAddress = IpAddress.Read([192, 0, 2, 1]);
    private static readonly IpAddress ListenerAddress = IpAddress.Read([192, 0, 2, 2]);

    private int _freshPorts;

    public VirtualNode? Dialler { get; set; }

    public VirtualNode? Listener { get; set; }

    /// <summary>The dialler's port as the listener sees it. Changing it is what a NAT does when it makes a new mapping.</summary>
    public ushort MappedPort { get; set; } = 40_000;

    /// <summary>Larger IP packets vanish without a word.</summary>
    public int Mtu { get; set; } = int.MaxValue;

    /// <summary>Whether a firewall lets only the first port through.</summary>
    public bool BlocksFreshPorts { get; set; }

    /// <summary>What the engines take it for. The link treats its datagrams alike whatever it is.</summary>
    public EndpointKind Kind { get; set; }

    public Endpoint ToListener => new(index, ListenerAddress, 7400) { Kind = Kind };

    public Endpoint ToDialler => new(index, DiallerAddress, MappedPort) { Kind = Kind };

    public static int IndexOf(in Endpoint endpoint) => endpoint.Socket & ((1 << PathBits) - 1);

    /// <summary>The dialler's earlier ports go on receiving.</summary>
    public Endpoint? OpenFreshPort() => ToListenerFrom(++_freshPorts);

    /// <summary>Which of the dialler's ports, counted from zero, a datagram is from or for. Null if it leads nowhere.</summary>
    public int? PortOf(in Endpoint endpoint, bool isFromDialler)
    {
        var port = isFromDialler ? endpoint.Socket >> PathBits : endpoint.Port - MappedPort;
        return port >= 0 && port <= (BlocksFreshPorts ? 0 : _freshPorts) && (isFromDialler || endpoint == ToDiallerAt(port))
            ? port
            : null;
    }

    public Endpoint ToListenerFrom(int port) => ToListener with { Socket = index | (port << PathBits) };

    public Endpoint ToDiallerAt(int port) => ToDialler with { Port = (ushort)(MappedPort + port) };
}
