using System.Net;
using OverlayRouter.Configuration;
using OverlayRouter.Configuration.Yaml;
using OverlayRouter.Control;
using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Demo;

/// <summary>The configurations of a branch that forwards UDP and of the hub that it dials, with fresh keys.</summary>
internal sealed class DemoNodes(PolicyKind policy)
{
    public const string Forward = "demo";

    private const string Service = "receiver";
    private const string HubName = "hub";
    private const string BranchName = "branch";

    private readonly PrivateKey _hubKey = PrivateKey.Generate(SystemEntropy.Instance);
    private readonly PrivateKey _branchKey = PrivateKey.Generate(SystemEntropy.Instance);

    public static IPEndPoint AnyLoopbackPort => new(IPAddress.Loopback, 0);

    public NodeConfiguration Hub(IPEndPoint receiver) => Node(HubName, _hubKey) with
    {
        Listen = [AnyLoopbackPort],
        Peers = [new PeerConfiguration(BranchName, _branchKey.PublicKey)],
        Services = [new ServiceConfiguration(Service, receiver, [BranchName])],
    };

    /// <summary><paramref name="relays"/> lead to the hub, one across each of the plan's links.</summary>
    public NodeConfiguration Branch(IReadOnlyList<IPEndPoint> relays) => Node(BranchName, _branchKey) with
    {
        Http = policy == DemoPlan.PolicyOnPage ? AnyLoopbackPort : null,
        Peers = [new PeerConfiguration(HubName, _hubKey.PublicKey) { Tunnels = [.. DemoPlan.Links.Zip(relays, Tunnel)] }],
        Forwards = [new ForwardConfiguration(Forward, AnyLoopbackPort, HubName, Service)],
    };

    private NodeConfiguration Node(string name, PrivateKey key) => new(name, key)
    {
        Http = null,
        Controller = new ControllerSettings { Policy = policy },
        Flows = [FlowSettings.Default with { DelayTarget = DemoPlan.DelayTarget }],
    };

    // The weighted policy is told the true rates, as a careful operator would tell it. The others are told nothing.
    private TunnelConfiguration Tunnel(LinkSettings link, IPEndPoint relay) =>
        new(link.Name, new HostAndPort(relay.Address.ToString(), relay.Port))
        {
            Weight = policy == PolicyKind.Weighted ? (int)Math.Round(link.Forward.Rate.MegabitsPerSecond) : 1,
        };
}
