using OverlayRouter.Engine.Packets;

namespace OverlayRouter.Engine.Routing;

/// <summary>
/// The labels of recent first fragments, for the later ones, which have no ports. A slot is simply overwritten: a fragment that
/// misses is classified by what it has.
/// </summary>
internal sealed class FragmentFlows
{
    private const int Slots = 256;

    private readonly (IpAddress Source, IpAddress Destination, uint Id, TrafficLabel Label)[] _slots =
        new (IpAddress, IpAddress, uint, TrafficLabel)[Slots];

    public void Remember(in IpHeader first, TrafficLabel label) =>
        _slots[first.FragmentId % Slots] = (first.Source, first.Destination, first.FragmentId, label);

    public TrafficLabel? Recall(in IpHeader later)
    {
        var (source, destination, id, label) = _slots[later.FragmentId % Slots];
        return (source, destination, id) == (later.Source, later.Destination, later.FragmentId) ? label : null;
    }
}
