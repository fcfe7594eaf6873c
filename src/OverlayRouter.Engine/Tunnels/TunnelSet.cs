using System.Runtime.InteropServices;
using OverlayRouter.Control;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// A peer's tunnels. The top bit of an id says which end dials it (set for the end with the greater public key), so both may
/// dial without agreeing on ids.
/// </summary>
internal sealed class TunnelSet(Controller controller, IEntropy entropy, bool hasGreaterKey)
{
    private const int SideBit = 0x80;

    private readonly List<Tunnel> _tunnels = [];
    private readonly int _ourSide = hasGreaterKey ? SideBit : 0;

    // What removed tunnels had received, so that their packets cannot be replayed into a new tunnel of the same id.
    private readonly Dictionary<byte, long> _retiredUpTo = [];

    // Above every sequence number of a removed tunnel, so that a new one of the same id repeats no nonce.
    private long _firstSequence;
    private int _dialled;

    public ReadOnlySpan<Tunnel> All => CollectionsMarshal.AsSpan(_tunnels);

    public Tunnel? Find(int id)
    {
        foreach (var tunnel in _tunnels)
        {
            if (tunnel.Id == id)
            {
                return tunnel;
            }
        }

        return null;
    }

    public int CountWithRoutes()
    {
        var count = 0;
        foreach (var tunnel in _tunnels)
        {
            count += tunnel.Route.HasValue ? 1 : 0;
        }

        return count;
    }

    public Tunnel Dial(string name, TunnelTraits traits) =>
        Add(_ourSide | _dialled++, name, traits, new ReplayWindow(), proof: null);

    /// <returns>Null if the id is not the peer's to give, the packet is a replay, or the peer has too many tunnels.</returns>
    public Tunnel? Learn(in DataHeader header, TunnelFrame frame)
    {
        var lowest = _retiredUpTo.GetValueOrDefault(header.Tunnel);
        if ((header.Tunnel & SideBit) == _ourSide || header.Sequence < lowest)
        {
            return null;
        }

        // A name labels metrics, so it must be unique. No configured name has an '@'.
        var name = _tunnels.Exists(tunnel => tunnel.IsDialled && tunnel.Name == frame.Name) ? $"{frame.Name}@peer" : frame.Name;
        if (_tunnels.Find(tunnel => tunnel.Name == name) is { } replaced)
        {
            Remove(replaced);
        }

        return _tunnels.Count(tunnel => !tunnel.IsDialled) < Limits.TunnelsPerPeer
            ? Add(header.Tunnel, name, frame.Traits, new ReplayWindow(lowest), new AddressProof(entropy))
            : null;
    }

    /// <summary>The peer has started anew, perhaps with other tunnels.</summary>
    public void Restart()
    {
        _tunnels.FindAll(tunnel => !tunnel.IsDialled).ForEach(Remove);
        _tunnels.ForEach(tunnel => tunnel.ForgetArrivals());
        _retiredUpTo.Clear();
    }

    private Tunnel Add(int id, string name, TunnelTraits traits, ReplayWindow replays, AddressProof? proof)
    {
        var tunnel = new Tunnel(name, controller.AddTunnel(id, traits, _firstSequence), replays, proof);
        _tunnels.Add(tunnel);
        return tunnel;
    }

    private void Remove(Tunnel tunnel)
    {
        _firstSequence = Math.Max(_firstSequence, tunnel.Estimator.NextSequence);
        _retiredUpTo[tunnel.Id] = tunnel.Replays.Next;
        tunnel.Route = null;
        _tunnels.Remove(tunnel);
        controller.RemoveTunnel(tunnel.Control);
    }
}
