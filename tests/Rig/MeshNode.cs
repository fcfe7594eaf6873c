using System.Net;

namespace OverlayRouter.Rig;

/// <summary>One node of a network of any shape. Its file is put together piece by piece, and may change for a reload.</summary>
internal sealed class MeshNode(string name, string settings = "")
{
    private readonly NodeFile _identity = new(name);
    private readonly List<string> _forwards = [];
    private readonly List<string> _services = [];
    private NodeProcess? _process;

    public string Name => name;

    public string Settings { get; set; } = settings;

    /// <summary>Null until a peer needs it.</summary>
    public IPEndPoint? Listen { get; set; }

    /// <summary>The keys of each peer beyond its name and public key, separated by commas.</summary>
    public OrderedDictionary<MeshNode, string> Peers { get; } = [];

    public NodeProcess Process => _process ?? throw new InvalidOperationException($"{name} has not been started.");

    public NodeFile File => _identity.With($"""
        listen: [{(Listen is null ? "" : $"'{Listen}'")}]
        peers: [{string.Join(", ", Peers.Select(peer => peer.Key.AsPeer(peer.Value)))}]
        forwards: [{string.Join(", ", _forwards)}]
        services: [{string.Join(", ", _services)}]
        {Settings}
        """);

    /// <summary>The keys of a tunnel that leads straight to this node.</summary>
    public string Direct => $"name: direct, remote: '{Listen ??= Ports.Next()}'";

    /// <summary>The keys of a tunnel that has this node as its relay.</summary>
    public string Detour => $"name: detour, via: {name}";

    /// <summary>Makes the two peers of each other, and gives this one the tunnels.</summary>
    public void Dial(MeshNode peer, params IEnumerable<string> tunnels)
    {
        Peers[peer] = $"tunnels: [{string.Join(", ", tunnels.Select(keys => $"{{{keys}}}"))}]";
        peer.Peers.TryAdd(this, "");
    }

    /// <returns>Where to send what the peer is to deliver to the target.</returns>
    public IPEndPoint Forward(MeshNode peer, IPEndPoint target, string protocol = "udp")
    {
        var listen = Ports.Next();
        var (tag, keys) = protocol == "udp" ? ("", "") : ($"-{protocol}", $", protocol: {protocol}");
        _forwards.Add($"{{name: {peer.Name}{tag}, listen: '{listen}', peer: {peer.Name}, service: {name}{tag}{keys}}}");
        peer._services.Add($"{{name: {name}{tag}, target: '{target}', allow: {name}{keys}}}");
        return listen;
    }

    /// <summary>Removes the peer, with the forward to it and the service for it.</summary>
    public void Forget(MeshNode peer)
    {
        Peers.Remove(peer);
        _forwards.RemoveAll(IsItsOwn);
        _services.RemoveAll(IsItsOwn);

        bool IsItsOwn(string entry) => entry.StartsWith($"{{name: {peer.Name},", StringComparison.Ordinal);
    }

    public async Task StartAsync(Testbed bed, NetworkNamespace? inside = null) => _process = await bed.StartAsync(File, inside);

    private string AsPeer(string keys) => $"{{name: {name}, public_key: '{_identity.Key.PublicKey}', {keys}}}";
}
