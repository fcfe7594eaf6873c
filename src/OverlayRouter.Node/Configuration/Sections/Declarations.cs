namespace OverlayRouter.Node.Configuration.Sections;

/// <summary>What the sections read so far have declared, for the checks that span sections.</summary>
internal sealed class Declarations
{
    public NameTable Peers { get; } = new("peer");

    public NameTable Forwards { get; } = new("forward");

    public NameTable Services { get; } = new("service");

    public UdpPorts Ports { get; } = new();
}
