using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Recovery;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Send;

/// <summary>
/// Counts the packets for one peer that this node drops or marks. Under a deadline, one that is dropped is also late.
/// </summary>
internal sealed class FlowCounters(DropCounters drops, Retransmitter retransmitter)
{
    private readonly long[] _marked = new long[Limits.Flows];

    public long Marked(int flow) => _marked[flow];

    public void OpenFlow(int flow) => _marked[flow] = 0;

    public void OnMarked(int flow) => _marked[flow]++;

    public void OnDropped(TrafficLabel label, DropReason reason)
    {
        drops.Add(reason);
        retransmitter.OnDropped(label);
    }
}
