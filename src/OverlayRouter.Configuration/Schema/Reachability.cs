using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Configuration.Schema;

/// <summary>The checks of how peers are reached that must wait until all of them have been read.</summary>
internal sealed class Reachability(NameTable peers, bool nodeListens)
{
    private readonly HashSet<string> _dialled = [];
    private readonly List<(string? Peer, YamlValue Via)> _detours = [];
    private readonly List<YamlValue> _waiting = [];

    /// <summary>The peer has a tunnel that names no relay, even if a faulty one.</summary>
    public void NoteDialled(string? peer) => _dialled.Add(peer ?? "");

    public void NoteDetour(string? peer, YamlValue via) => _detours.Add((peer, via));

    public void NoteWithoutTunnels(YamlValue peer) => _waiting.Add(peer);

    public void Check()
    {
        foreach (var (peer, via) in _detours)
        {
            Check(peer, via);
        }

        // A node that dials any peer can be reached through it.
        foreach (var peer in _waiting.Where(_ => !nodeListens && _dialled.Count + _detours.Count == 0))
        {
            peer.Error(
                "this peer has no tunnels and the node does not listen, so the two can never meet",
                "add 'tunnels' to dial the peer, or 'listen' to be dialled");
        }
    }

    private void Check(string? peer, YamlValue via)
    {
        var errorsBefore = via.ErrorCount;
        if (peers.Resolve(via) is not { } relay || via.ErrorCount > errorsBefore)
        {
            return;
        }

        if (relay == peer)
        {
            via.Reject("is the peer that the tunnel leads to", "name another peer as the relay, or use 'remote'");
        }
        else if (!nodeListens && !_dialled.Contains(relay))
        {
            via.Reject("has no direct tunnel, and a tunnel passes one relay at most", "give that peer a tunnel with a 'remote'");
        }
    }
}
