using OverlayRouter.Engine.Coding;

namespace OverlayRouter.Engine.Recovery;

/// <summary>How many of a window's packets stay missing, with some number of repairs.</summary>
/// <param name="Packets">The source packets in the window.</param>
/// <param name="Loss">The chance that one is lost or late.</param>
/// <param name="RunLength">How many are lost together, on average.</param>
internal readonly record struct LossModel(int Packets, double Loss, double RunLength)
{
    /// <summary>More would crowd out the flow's own packets.</summary>
    public int MostRepairs => Math.Min(FlowDecoder.MaxEquations, (2 * Packets) + 2);

    /// <summary>The number of repairs, of at least those sent, at which their price and the missing packets cost least.</summary>
    public int BestRepairs(int sent, double price)
    {
        // Too few repairs restore nothing, so the search cannot stop at the first that does not pay.
        var (best, leastCost) = (sent, Missing(sent));
        for (var repairs = sent + 1; repairs <= MostRepairs && price * (repairs - sent) < leastCost; repairs++)
        {
            var cost = Missing(repairs) + (price * (repairs - sent));
            (best, leastCost) = cost < leastCost ? (repairs, cost) : (best, leastCost);
        }

        return best;
    }

    /// <summary>
    /// The losses among packets and repairs have the mean and the variance that runs give them, and are counted by Panjer's
    /// recursion. Repairs restore all if they are as many as the losses, and otherwise none.
    /// </summary>
    public double Missing(int repairs)
    {
        var (count, loss) = (Packets + repairs, Math.Min(Loss, 0.9));
        var ends = 1 / Math.Max(1, RunLength * (1 - loss));
        var dispersion = (1 - loss) * ((2 / (ends + ((1 - ends) / count))) - 1);
        var (mean, growth) = (count * loss, 1 - (1 / dispersion));
        var chance = Math.Exp(-mean * (Math.Abs(dispersion - 1) < 1e-9 ? 1 : Math.Log(dispersion) / (dispersion - 1)));
        var restored = 0.0;
        for (var lost = 1; lost <= repairs; lost++)
        {
            chance *= Math.Max(0, growth + (((mean / dispersion) - growth) / lost));
            restored += lost * chance;
        }

        return Math.Max(0, mean - restored) * Packets / count;
    }
}
