using OverlayRouter.Engine.Addressing;

namespace OverlayRouter.Engine.Ip;

/// <summary>
/// The flows of recent first fragments, for the later ones, which have no ports. A slot is simply overwritten: a fragment that
/// misses is classified by what it has.
/// </summary>
internal sealed class FragmentFlows
{
    private const int Slots = 256;

    private readonly (IpAddress Source, IpAddress Destination, uint Id, int Flow)[] _slots = new (IpAddress, IpAddress, uint, int)[Slots];

    public void Remember(in IpHeader first, int flow) =>
        _slots[first.FragmentId % Slots] = (first.Source, first.Destination, first.FragmentId, flow);

    public int? Recall(in IpHeader later)
    {
        var (source, destination, id, flow) = _slots[later.FragmentId % Slots];
        return (source, destination, id) == (later.Source, later.Destination, later.FragmentId) ? flow : null;
    }
}
