using OverlayRouter.Lab.Paper.Model;
using OverlayRouter.Lab.Paper.Routers;

namespace OverlayRouter.Lab.Paper.Exact;

/// <summary>One flow as a Markov chain of its own, which it is in uniformised time over a static underlay.</summary>
internal sealed class FlowChain
{
    // A chain that could not stand still would swing between its odd and even states for long.
    private const double Laziness = 1.1;

    public FlowChain(Layout layout, int flow)
    {
        Space = new StateSpace(layout, flow);
        var rates = Enumerable.Range(0, Space.Count).Select(state => RatesFrom(layout, flow, state).ToList()).ToList();
        StepsPerTime = rates.Max(moves => moves.Sum(move => move.Probability)) * Laziness;
        Moves =
        [
            .. rates.Select((moves, state) => (Move[])
            [
                .. moves.Select(move => move with { Probability = move.Probability / StepsPerTime }),
                new Move(1 - (moves.Sum(move => move.Probability) / StepsPerTime), state, Into: null),
            ]),
        ];
    }

    public StateSpace Space { get; }

    public double StepsPerTime { get; }

    /// <summary>By state.</summary>
    public Move[][] Moves { get; }

    private IEnumerable<Move> RatesFrom(Layout layout, int flow, int state)
    {
        var phases = layout.Network.Flows[flow].Phases;
        var phase = phases[state / Space.PerPhase];
        yield return new Move(phase.Rate, state, layout.Entries[flow]);
        if (phases.Count > 1)
        {
            yield return new Move(1 / phase.Lasts, (state + Space.PerPhase) % Space.Count, Into: null);
        }

        foreach (var queue in layout.OfFlow[flow].Where(queue => Space.Length(state, queue) > 0))
        {
            var link = layout.Queues[queue].Link;
            var share = layout.Shares[link].ProbabilityOf(Array.IndexOf(layout.OfLink[link], queue));
            yield return new Move(layout.LinkOf(queue).Rate * share, Space.Shorter(state, queue), layout.Queues[queue].Next);
        }
    }

    /// <summary>An event. If it brings a packet to a node, the packet has yet to be added to the state.</summary>
    internal readonly record struct Move(double Probability, int State, FlowNode? Into);
}
