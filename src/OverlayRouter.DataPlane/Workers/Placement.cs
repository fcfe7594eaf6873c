using OverlayRouter.Configuration;
using OverlayRouter.Engine.Crypto;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>Gives each new peer to the worker that has the fewest. A peer never moves, since its sessions could not.</summary>
internal sealed class Placement(int workers)
{
    // Handing packets between threads costs more than it gains for a few peers.
    private const int PeersPerWorker = 8;
    private const int MostByDefault = 16;

    private Dictionary<PublicKey, int> _places = [];

    public static int WorkersFor(int peers, int processors) =>
        Math.Clamp((peers + PeersPerWorker - 1) / PeersPerWorker, 1, Math.Min(processors, MostByDefault));

    public Assignment Propose(NodeConfiguration configuration)
    {
        var loads = new int[workers];
        var places = new Dictionary<string, int>();
        foreach (var peer in configuration.Peers.OrderByDescending(peer => _places.ContainsKey(peer.PublicKey)))
        {
            var worker = _places.TryGetValue(peer.PublicKey, out var kept) ? kept : Array.IndexOf(loads, loads.Min());
            loads[places[peer.Name] = worker]++;
        }

        return new Assignment(configuration, places);
    }

    public void Accept(Assignment assignment) =>
        _places = assignment.Configuration.Peers.ToDictionary(peer => peer.PublicKey, peer => assignment.Workers[peer.Name]);
}

/// <summary>A configuration, and which worker serves each of its peers, by name.</summary>
internal sealed record Assignment(NodeConfiguration Configuration, IReadOnlyDictionary<string, int> Workers)
{
    /// <summary>A forward is read by the worker of the peer that it leads to.</summary>
    public IReadOnlyList<ForwardConfiguration> ForwardsOf(int worker) =>
        [.. Configuration.Forwards.Where(forward => Workers[forward.Peer] == worker)];
}
