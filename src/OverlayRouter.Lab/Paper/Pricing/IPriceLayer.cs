using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Pricing;

internal interface IPriceLayer
{
    /// <summary>Moves its prices by what a round showed, and writes them for its queues.</summary>
    /// <param name="round">What was counted.</param>
    /// <param name="steps">How far to move.</param>
    /// <param name="queuePrices">What the routers read.</param>
    IEnumerable<AccountState> Step(Tally round, Timescales steps, double[] queuePrices);
}

/// <summary>Queues that have one price and one budget: those of a link, a node, a tunnel, or a flow at one of them.</summary>
internal sealed record Account(string Name, int[] Queues)
{
    public static Account[] ByLink(Layout layout, IEnumerable<int> queues) =>
        Group(queues.OrderBy(queue => layout.Queues[queue].Link), queue => layout.LinkOf(queue).Name);

    public static Account[] ByNode(Layout layout, IEnumerable<int> queues) =>
        Group(queues, queue => string.Join(" and ", layout.LinkOf(queue).From));

    public static Account[] ByTunnel(Layout layout, IEnumerable<int> queues) => Group(
        queues.Intersect(layout.Entries.SelectMany(entry => entry.Queues)),
        queue => $"{layout.FlowOf(queue).Name} by {layout.LinkOf(queue).Name}");

    private static Account[] Group(IEnumerable<int> queues, Func<int, string> nameOf) =>
        [.. queues.GroupBy(nameOf).Select(group => new Account(group.Key, [.. group]))];
}

/// <summary>An account in one round, or on average. Without a budget, what it holds is its link's load.</summary>
internal sealed record AccountState(string Name, double Price, double? Budget, double Held);

/// <summary>
/// The steps of prices and budgets in one round of a run. Both shrink, the budgets' faster, and a short run takes longer steps.
/// </summary>
internal readonly record struct Timescales(int Round, int Rounds)
{
    private const int FewRounds = 300;

    public double Price => 200 * Fading(0.7);

    public double Budget => 80 * Fading(0.85);

    private double Fading(double exponent) => Math.Pow(1 + (5.0 * Round / Rounds), -exponent) / Math.Max(FewRounds, Rounds);
}
