using OverlayRouter.Configuration;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.DataPlane.Transports;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Sharding;

namespace OverlayRouter.DataPlane.Workers;

/// <summary>Keeps one worker's peers and their tunnels as configured, and touches none that has not changed.</summary>
internal sealed class PeerReconciler(EventLoop loop, Router router, TunnelReconciler reconciler, int worker)
{
    private readonly Dictionary<PublicKey, Entry> _entries = [];

    /// <summary>Only those that this worker serves.</summary>
    public Dictionary<string, IPeer> ByName() => router.Peers.ToDictionary(peer => peer.Settings.Name, IPeer (peer) => peer);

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
                router.ChangePeer(entry.PeerEntry, settings);
            }
            else
            {
                _entries[peer.PublicKey] = entry = new Entry(
                    place == worker ? router.AddPeer(settings) : router.Add(new ForeignPeer(settings, place)), []);
            }

            if (entry.PeerEntry is IPeer served)
            {
                reconciler.Reconcile(served, entry.Tunnels, peer.Tunnels, relay => all[relay].Id);
            }
        }
    }

    private static PeerSettings SettingsOf(PeerConfiguration peer) =>
        new(peer.Name, peer.PublicKey, peer.PresharedKey) { AllowedIps = peer.AllowedIps, MayRelay = peer.MayRelay };

    private void RemoveAllBut(Dictionary<PublicKey, PresharedKey> secrets)
    {
        foreach (var (key, (neighbour, tunnels)) in _entries)
        {
            if (!secrets.TryGetValue(key, out var secret) || !secret.Bytes.SequenceEqual(neighbour.Settings.PresharedKey.Bytes))
            {
                router.RemovePeer(loop.Sockets.Now, neighbour);
                tunnels.ForEach(tunnel => tunnel.Retire(closesAtOnce: true));
                _entries.Remove(key);
            }
        }
    }

    private sealed record Entry(PeerEntry PeerEntry, List<IConfiguredTunnel> Tunnels);
}
