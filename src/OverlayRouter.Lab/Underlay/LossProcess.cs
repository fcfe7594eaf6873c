namespace OverlayRouter.Lab.Underlay;

/// <summary>A Gilbert-Elliott chain, stepped once a packet: the bad state loses everything, the good one at random.</summary>
internal sealed class LossProcess(Random random)
{
    private bool _inBurst;

    /// <summary>Why the next packet is lost, or null if it is not. <paramref name="load"/> is from 0 to 1.</summary>
    public LinkDrop? Next(LinkConditions conditions, double load)
    {
        // These two chances keep the chain in the bad state for BurstLength packets at a time, and BurstLoss of all packets.
        var leave = 1 / conditions.BurstLength;
        var enter = leave * conditions.BurstLoss / (1 - conditions.BurstLoss);
        _inBurst = conditions.BurstLoss > 0 && (_inBurst ? random.NextDouble() >= leave : random.NextDouble() < enter);
        if (_inBurst)
        {
            return LinkDrop.BurstLoss;
        }

        if (conditions.Loss > 0 && random.NextDouble() < conditions.Loss)
        {
            return LinkDrop.RandomLoss;
        }

        // The cube fits a link that loses 0.1% at 35 Mbit/s and 2% at 100.
        var chance = conditions.LoadLoss * load * load * load;
        return chance > 0 && random.NextDouble() < chance ? LinkDrop.LoadLoss : null;
    }
}
