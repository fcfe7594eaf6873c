using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Send;

/// <summary>The queue in the node for each of a peer's tunnels that has been chosen for a packet.</summary>
internal sealed class TunnelQueues(TunnelSet tunnels)
{
    private readonly List<(Tunnel Tunnel, FairQueue Queue)> _queues = [];

    public FairQueue? Find(Tunnel tunnel)
    {
        foreach (var entry in _queues)
        {
            if (entry.Tunnel == tunnel)
            {
                return entry.Queue;
            }
        }

        return null;
    }

    public FairQueue Open(Tunnel tunnel)
    {
        if (Find(tunnel) is not { } queue)
        {
            _queues.RemoveAll(entry => tunnels.Find(entry.Tunnel.Id) != entry.Tunnel);
            _queues.Add((tunnel, queue = new FairQueue()));
        }

        return queue;
    }
}
