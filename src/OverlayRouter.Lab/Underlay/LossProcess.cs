namespace OverlayRouter.Lab.Underlay;

/// <summary>A Gilbert-Elliott chain, stepped once a packet: the bad state loses everything, the good one at random.</summary>
internal sealed class LossProcess(Random random)
{
    private bool _inBurst;

    /// <summary>Why the next packet is lost, or null if it is not.</summary>
    public LinkDrop? Next(LinkConditions conditions)
    {
        // These two chances keep the chain in the bad state for BurstLength packets at a time, and BurstLoss of all packets.
        var leave = 1 / conditions.BurstLength;
        var enter = leave * conditions.BurstLoss / (1 - conditions.BurstLoss);
        _inBurst = conditions.BurstLoss > 0 && (_inBurst ? random.NextDouble() >= leave : random.NextDouble() < enter);
        if (_inBurst)
        {
            return LinkDrop.BurstLoss;
        }

        return conditions.Loss > 0 && random.NextDouble() < conditions.Loss ? LinkDrop.RandomLoss : null;
    }
}
