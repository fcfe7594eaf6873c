namespace OverlayRouter.Configuration.Sections;

/// <summary>What the sections read so far have declared, for the checks that span sections.</summary>
internal sealed class Declarations
{
    public NameTable Peers { get; } = new("peer");

    public NameTable Forwards { get; } = new("forward");

    public NameTable Services { get; } = new("service");

    public UdpPorts Ports { get; } = new();

    /// <summary>Whether the file has a <c>tun</c> section, even one too faulty to give a <see cref="Tun"/>.</summary>
    public bool CarriesIp { get; init; }

    public TunConfiguration? Tun { get; init; }
}
