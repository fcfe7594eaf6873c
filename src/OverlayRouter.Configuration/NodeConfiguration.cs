using System.Net;
using OverlayRouter.Control;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;

namespace OverlayRouter.Configuration;

/// <summary>A configuration that has been read and found valid.</summary>
internal sealed record NodeConfiguration(string Name, PrivateKey PrivateKey)
{
    public static IPEndPoint DefaultHttp => new(IPAddress.Loopback, 9740);

    public IReadOnlyList<IPEndPoint> Listen { get; init; } = [];

    /// <summary>Null when HTTP is off.</summary>
    public IPEndPoint? Http { get; init; } = DefaultHttp;

    public ControlSocketConfiguration ControlSocket { get; init; } = ControlSocketConfiguration.Default;

    /// <summary>Null leaves the number of threads to the node.</summary>
    public int? Workers { get; init; }

    public LogConfiguration Log { get; init; } = new();

    public ControllerSettings Controller { get; init; } = new();

    /// <summary>Null when the node carries no IP packets.</summary>
    public TunConfiguration? Tun { get; init; }

    public OffloadConfiguration Offload { get; init; } = new();

    public IReadOnlyList<PeerConfiguration> Peers { get; init; } = [];

    /// <summary>In order of matching. The last one matches everything.</summary>
    public IReadOnlyList<FlowSettings> Flows { get; init; } = [FlowSettings.Default];

    public IReadOnlyList<ForwardConfiguration> Forwards { get; init; } = [];

    public IReadOnlyList<ServiceConfiguration> Services { get; init; } = [];
}
