using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Lab.Simulation;

/// <summary>The two ends of a path through the underlay. An end is null while its node is not running.</summary>
internal sealed class VirtualPath(int index)
{
    private static readonly IpAddress DiallerAddress = IpAddress.Read([192, 0, 2, 1]);
    private static readonly IpAddress ListenerAddress = IpAddress.Read([192, 0, 2, 2]);

    public VirtualNode? Dialler { get; set; }

    public VirtualNode? Listener { get; set; }

    /// <summary>The dialler's port as the listener sees it. Changing it is what a NAT does when it makes a new mapping.</summary>
    public ushort MappedPort { get; set; } = 40_000;

    /// <summary>Larger IP packets vanish without a word.</summary>
    public int Mtu { get; set; } = int.MaxValue;

    public Endpoint ToListener => new(index, ListenerAddress, 7400);

    public Endpoint ToDialler => new(index, DiallerAddress, MappedPort);
}
