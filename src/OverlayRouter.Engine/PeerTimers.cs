namespace OverlayRouter.Engine;

/// <summary>
/// One deadline for each peer, in a heap, so that idle peers cost nothing. A deadline that is brought forward leaves its old
/// entry behind, to be skipped when it comes up.
/// </summary>
internal sealed class PeerTimers
{
    private readonly PriorityQueue<Peer, long> _heap = new();

    public Instant Next
    {
        get
        {
            while (_heap.TryPeek(out var peer, out var at))
            {
                if (peer.Deadline.Nanoseconds == at)
                {
                    return peer.Deadline;
                }

                _heap.Dequeue();
            }

            return Instant.Never;
        }
    }

    public void WakeBy(Peer peer, Instant deadline)
    {
        if (deadline < peer.Deadline && !peer.IsRemoved)
        {
            peer.Deadline = deadline;
            _heap.Enqueue(peer, deadline.Nanoseconds);
        }
    }

    public Peer? TakeDue(Instant now)
    {
        if (Next > now)
        {
            return null;
        }

        var peer = _heap.Dequeue();
        peer.Deadline = Instant.Never;
        return peer;
    }
}
