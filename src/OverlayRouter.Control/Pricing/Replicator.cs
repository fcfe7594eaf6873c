namespace OverlayRouter.Control.Pricing;

/// <summary>
/// The paper's budget layer: shares of one budget flow from where the price is below the mean to where it is above.
/// </summary>
internal static class Replicator
{
    /// <param name="shares">Positive, and adding up to one afterwards.</param>
    /// <param name="prices">One for each share.</param>
    /// <param name="step">The gain.</param>
    /// <param name="minShare">Growth is in proportion to size, so a share that reached zero could never return.</param>
    /// <returns>The mean price, weighted by the old shares.</returns>
    public static double Step(Span<double> shares, ReadOnlySpan<double> prices, double step, double minShare)
    {
        var (total, meanPrice) = (0.0, 0.0);
        for (var i = 0; i < shares.Length; i++)
        {
            total += shares[i];
            meanPrice += shares[i] * prices[i];
        }

        meanPrice /= total;
        var gain = step / Math.Max(1, meanPrice);
        var newTotal = 0.0;
        for (var i = 0; i < shares.Length; i++)
        {
            shares[i] = Math.Max(minShare, shares[i] / total * (1 + (gain * (prices[i] - meanPrice))));
            newTotal += shares[i];
        }

        foreach (ref var share in shares)
        {
            share /= newTotal;
        }

        return meanPrice;
    }
}

/// <summary>The paper's price layer: a price rises while its queue is over budget, and falls while it is under.</summary>
internal static class Prices
{
    public static double Step(double price, double overBudget, double step, double maxPrice) =>
        Math.Clamp(price + (step * overBudget), 0, maxPrice);
}
