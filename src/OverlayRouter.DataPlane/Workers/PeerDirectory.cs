using OverlayRouter.Configuration;
using OverlayRouter.Control;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.DataPlane.Transports;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Sharding;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>Keeps one worker's peers and their tunnels as configured, and touches none that has not changed.</summary>
internal sealed class PeerDirectory(LoopContext loop, int worker)
{
    private readonly Dictionary<PublicKey, Entry> _entries = [];

    /// <summary>Only those that this worker serves.</summary>
    public Dictionary<string, IPeer> ByName() => loop.Router.Peers.ToDictionary(peer => peer.Settings.Name, IPeer (peer) => peer);

    public void Apply(Assignment assignment)
    {
        var peers = assignment.Configuration.Peers;
        RemoveAllBut(peers.ToDictionary(peer => peer.PublicKey, peer => peer.PresharedKey));
        var all = peers.ToDictionary(peer => peer.Name, SettingsOf);
        foreach (var peer in peers)
        {
            var (settings, place) = (all[peer.Name], assignment.Workers[peer.Name]);
            if (_entries.TryGetValue(peer.PublicKey, out var entry))
            {
                loop.Router.ChangePeer(entry.PeerEntry, settings);
            }
            else
            {
                _entries[peer.PublicKey] = entry = new Entry(
                    place == worker ? loop.Router.AddPeer(settings) : loop.Router.Add(new ForeignPeer(settings, place)), []);
            }

            if (entry.PeerEntry is IPeer served)
            {
                Apply(served, entry.Tunnels, peer.Tunnels, relay => all[relay].Id);
            }
        }
    }

    private static PeerSettings SettingsOf(PeerConfiguration peer) =>
        new(peer.Name, peer.PublicKey, peer.PresharedKey) { AllowedIps = peer.AllowedIps, MayRelay = peer.MayRelay };

    private static bool LeadSameWay(TunnelConfiguration a, TunnelConfiguration b) =>
        (a.Name, a.Remote, a.Interface) == (b.Name, b.Remote, b.Interface) && Equals(a.Local, b.Local);

    private void RemoveAllBut(Dictionary<PublicKey, PresharedKey> secrets)
    {
        foreach (var (key, (neighbour, tunnels)) in _entries)
        {
            if (!secrets.TryGetValue(key, out var secret) || !secret.Bytes.SequenceEqual(neighbour.Settings.PresharedKey.Bytes))
            {
                loop.Router.RemovePeer(loop.Pump.Now, neighbour);
                tunnels.ForEach(tunnel => tunnel.Retire(closesAtOnce: true));
                _entries.Remove(key);
            }
        }
    }

    private void Apply(IPeer peer, List<IOwnTunnel> tunnels, IReadOnlyList<TunnelConfiguration> wanted, Func<string, NodeId> idOf)
    {
        Endpoint? Detour(TunnelConfiguration tunnel) => tunnel.Via is { } via ? Endpoint.Through(idOf(via), peer.Settings.Id) : null;

        bool IsWanted(IOwnTunnel tunnel) => wanted.Any(
            other => LeadSameWay(tunnel.Configuration, other) && Detour(other) == (tunnel as RelayedTunnel)?.Endpoint);

        foreach (var old in tunnels.FindAll(tunnel => !IsWanted(tunnel)))
        {
            var port = old.Configuration.Local?.Port;
            old.Retire(closesAtOnce: port > 0 && wanted.Any(other => other.Local?.Port == port));
            tunnels.Remove(old);
        }

        foreach (var (rank, configuration) in wanted.Index())
        {
            var traits = new TunnelTraits(rank, configuration.Weight, configuration.IsMetered);
            if (tunnels.Find(tunnel => tunnel.Configuration.Name == configuration.Name) is { } kept)
            {
                kept.Describe(traits);
            }
            else
            {
                tunnels.Add(Detour(configuration) is { } endpoint
                    ? new RelayedTunnel(loop.Pump, peer, configuration, traits, endpoint)
                    : Dial(peer, configuration, traits));
            }
        }
    }

    private DialledTunnel Dial(IPeer peer, TunnelConfiguration configuration, TunnelTraits traits)
    {
        var tunnel = new DialledTunnel(loop, peer, configuration, traits);
        loop.Chores.Start(new TunnelDialler(tunnel, loop.Mailbox, loop.Log).RunAsync);
        return tunnel;
    }

    private sealed record Entry(PeerEntry PeerEntry, List<IOwnTunnel> Tunnels);
}
