using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Peers;

namespace OverlayRouter.Engine.Queueing;

/// <summary>
/// Turns packets away from a connection that sends more than the tunnels carry. It does so on entry, by the wait that is
/// foreseen, so that the sender hears sooner and the receiver has no gap to wait for.
/// </summary>
internal sealed class Admission(Peer peer)
{
    /// <summary>The end of the queue for a sender that does not slow down.</summary>
    public static Duration MaxWait { get; } = Duration.FromSeconds(1);

    public DropReason? Refuse(Lane lane, in Choice choice)
    {
        ref var coDel = ref lane.Connection.CoDel;
        if (choice.Held is null)
        {
            coDel.OnBelowTarget();
            return null;
        }

        var queue = peer.Controller.Selector.StandingQueue(choice, lane.Tunnel.Control);
        if (queue.Wait <= queue.Target)
        {
            coDel.OnBelowTarget();
        }
        else if (coDel.OnAboveTarget(choice.Now, queue.Interval) && queue.Wait <= MaxWait)
        {
            return DropReason.Congestion;
        }

        return queue.Wait > MaxWait ? DropReason.QueueFull : null;
    }
}
