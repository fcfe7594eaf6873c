using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Routers;

/// <summary>The relative cost of each state after a decision. The Q value of a choice is that of the state it leads to.</summary>
internal sealed class ValueTable(StateSpace space)
{
    public double[] Values { get; } = new double[space.Count];

    /// <summary>In the unit of the values.</summary>
    public double DropCost { get; set; }

    /// <summary>The RVI step. The empty state is the reference, whose value tends to the mean cost.</summary>
    public void Learn(int state, double costAndOutcome, double stepSize) =>
        Values[state] += stepSize * (costAndOutcome - Values[0] - Values[state]);

    public double Joining(int state, int queue) =>
        space.Longer(state, queue) is var next && next == state ? Values[state] + DropCost : Values[next];

    public (int Queue, double Value) Best(int state, FlowNode node)
    {
        var best = (Queue: 0, Value: double.PositiveInfinity);
        foreach (var queue in node.Queues)
        {
            best = Joining(state, queue) is var value && value < best.Value ? (queue, value) : best;
        }

        return best;
    }
}
