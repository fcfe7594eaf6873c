using OverlayRouter.Lab.Paper.Dynamics;

namespace OverlayRouter.Lab.Paper.Routers;

/// <summary>What one flow's router has to go by. It must not read the layout's rates, capacities or probabilities.</summary>
/// <param name="Traffic">Of which it reads only its own flow.</param>
/// <param name="Flow">Its own.</param>
/// <param name="Prices">By queue.</param>
/// <param name="DropCost">In packets held for a unit of time at a price of one.</param>
/// <param name="Random">For exploring and for ties.</param>
internal sealed record RouterInputs(PacketTraffic Traffic, int Flow, double[] Prices, double DropCost, Random Random)
{
    // With no price at all every policy would be as good as any other, however many packets it held or lost.
    private const double LeastPrice = 0.05;

    public int[] Queues { get; } = Traffic.Layout.OfFlow[Flow];

    public double PriceOf(int queue) => Prices[queue] + LeastPrice;

    /// <summary>The paper's ε: one over two more than the rounds so far.</summary>
    public bool Explores(int rounds) => Random.Next(rounds + 2) == 0;

    public double HoldingCost(StateSpace space, int state)
    {
        var cost = 0.0;
        foreach (var queue in Queues)
        {
            cost += PriceOf(queue) * space.Length(state, queue);
        }

        return cost;
    }
}
