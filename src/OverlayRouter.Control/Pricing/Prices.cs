namespace OverlayRouter.Control.Pricing;

/// <summary>The paper's price layer: a price rises while its queue is over budget, and falls while it is under.</summary>
internal static class Prices
{
    public static double Step(double price, double overBudget, double step, double maxPrice) =>
        Math.Clamp(price + (step * overBudget), 0, maxPrice);
}
