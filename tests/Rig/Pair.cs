using System.Net;
using OverlayRouter.Control.Units;

namespace OverlayRouter.Rig;

/// <summary>
/// The configurations of two nodes on loopback. The hub has a second peer, <c>absent</c>, which never dials.
/// <code>client -> Forward [branch] == Tunnels ==> Listen [hub] -> target</code>
/// </summary>
internal sealed class Pair
{
    private readonly NodeFile _branch = new("branch");
    private readonly NodeFile _hub = new("hub");
    private readonly NodeFile _absent = new("absent");
    private readonly IPEndPoint _target;

    public Pair(IPEndPoint target, IPAddress? address = null)
    {
        _target = target;
        (Listen, Forward) = (Ports.Next(address), Ports.Next(address));
        Tunnels = [$"remote: '{Listen}'", $"remote: '{Listen}'"];
    }

    public IPEndPoint Listen { get; }

    public IPEndPoint Forward { get; }

    /// <summary>The keys of each tunnel but its name, separated by commas.</summary>
    public IReadOnlyList<string> Tunnels { get; set; }

    public string Allow { get; init; } = "branch";

    /// <summary>What the forward asks for. The hub offers only <c>app</c>.</summary>
    public string Service { get; init; } = "app";

    /// <summary>Further keys of both the forward and the service, each after a comma.</summary>
    public string Keys { get; init; } = "";

    public Duration DelayTarget { get; init; } = Duration.FromMilliseconds(40);

    public NodeFile Branch => _branch.With($$"""
        peers:
          - name: hub
            public_key: {{_hub.Key.PublicKey}}
            tunnels: [{{string.Join(", ", Tunnels.Select((keys, index) => $"{{name: t{index}, {keys}}}"))}}]
        forwards:
          - {name: app, listen: '{{Forward}}', peer: hub, service: {{Service}}{{Keys}}}
        flows:
          - {name: app, match: {forward: app}, delay_target: {{DelayTarget}}}
        """);

    public NodeFile Hub => _hub.With($$"""
        listen: '{{Listen}}'
        peers:
          - {name: branch, public_key: '{{_branch.Key.PublicKey}}'}
          - {name: absent, public_key: '{{_absent.Key.PublicKey}}'}
        services:
          - {name: app, target: '{{_target}}', allow: [{{Allow}}]{{Keys}}}
        """);
}
