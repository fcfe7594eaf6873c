namespace OverlayRouter.Control.Paths;

/// <summary>
/// When a packet would arrive by one tunnel, and how far that may be wrong. The score, the chance of meeting a deadline, the
/// reorder timeout and the time to send a copy all follow from it. Delays include the offset between the two clocks.
/// </summary>
/// <param name="Passage">With no queue and no stall.</param>
/// <param name="Queueing">Behind our own packets, in the node and in the underlay.</param>
/// <param name="Stall">For the end of a stall that has begun.</param>
/// <param name="Jitter">What the path adds by chance.</param>
/// <param name="Loss">The chance that it never arrives.</param>
internal readonly record struct Prediction(Duration Passage, Duration Queueing, Duration Stall, Duration Jitter, double Loss)
{
    public Duration Wait => Queueing + Stall;

    public Duration Delay => Passage + Wait;

    /// <summary>The part of the error that comes of the link slowing down while the packet is queued.</summary>
    public Duration QueueError => Queueing / 4;

    /// <summary>By how much it may well be later.</summary>
    public Duration Error => Jitter + QueueError;

    /// <summary>By how much one packet in a hundred is later. The jumps of a radio's delay add up over several reports.</summary>
    public Duration Tail => Jitter * 5;

    public Duration Latest => Delay + Error;

    /// <summary>The chance that it is lost, or takes this much longer. Jitter stops at twice the tail.</summary>
    public double ChanceOfMiss(Duration slack)
    {
        var room = Duration.Max(Duration.Zero, slack - QueueError);
        var late = room < Tail * 2 ? Math.Exp(-(room / Jitter)) / 2 : 0;
        return Loss + ((1 - Loss) * late);
    }
}
