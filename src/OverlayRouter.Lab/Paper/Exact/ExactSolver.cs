using System.Numerics.Tensors;
using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;
using OverlayRouter.Lab.Paper.Routers;

namespace OverlayRouter.Lab.Paper.Exact;

/// <summary>
/// The baseline for small networks: it knows every rate, and works on each flow's chain in place of simulating it.
/// </summary>
internal sealed class ExactSolver(Layout layout, CancellationToken stop)
{
    private const double Tolerance = 1e-6;
    private const double Settled = 1e-10;

    // Sweeps grow with the ratio of the rates, and at full load with the square of a buffer.
    private const long MaxSweeps = 1_000_000;
    private const long MaxStateUpdates = 10_000_000_000;

    /// <summary>The least mean queue plus <paramref name="dropCost"/> times the rate of loss.</summary>
    public Tally Optimum(double dropCost) => Evaluate((chain, flow) =>
    {
        var table = Iterate(chain, flow, dropCost);
        return (state, node) => [table.Best(state, node).Queue];
    });

    /// <summary>For flows whose tunnels share no queue, so that the queues tell each one's packets in flight.</summary>
    public Tally Obp() => Evaluate((chain, flow) =>
    {
        var along = layout.Entries[flow].Queues.ToDictionary(tunnel => tunnel, layout.Along);
        return (state, node) =>
            [.. node.Queues.GroupBy(tunnel => along[tunnel].Sum(queue => chain.Space.Length(state, queue)))
                .MinBy(tie => tie.Key)!];
    });

    /// <summary>Relative value iteration. The least and greatest change of a value enclose the optimal mean cost.</summary>
    private ValueTable Iterate(FlowChain chain, int flow, double dropCost)
    {
        var table = new ValueTable(chain.Space) { DropCost = dropCost * chain.StepsPerTime };
        var held = chain.Moves.Select((_, state) => layout.OfFlow[flow].Sum(queue => chain.Space.Length(state, queue))).ToArray();
        var next = new double[held.Length];
        for (var (sweeps, least, most) = (0, 0.0, double.MaxValue); most - least > Tolerance * most; sweeps++)
        {
            ThrowIfOver(sweeps, next.Length);
            (least, most) = (double.MaxValue, double.MinValue);
            for (var state = 0; state < next.Length; state++)
            {
                var change = held[state] + Expected(table, chain.Moves[state]) - table.Values[state];
                (least, most) = (Math.Min(least, change), Math.Max(most, change));
                next[state] = table.Values[state] + change;
            }

            TensorPrimitives.Subtract<double>(next, next[0], table.Values);
        }

        return table;
    }

    private static double Expected(ValueTable table, FlowChain.Move[] moves)
    {
        var sum = 0.0;
        foreach (var (probability, state, into) in moves)
        {
            if (into is null or { IsControlled: true })
            {
                sum += probability * (into is null ? table.Values[state] : table.Best(state, into).Value);
                continue;
            }

            for (var way = 0; way < into.Queues.Length; way++)
            {
                sum += probability * into.Routing.ProbabilityOf(way) * table.Joining(state, into.Queues[way]);
            }
        }

        return sum;
    }

    /// <param name="policyFor">Gives the queues among which a packet is to choose at random.</param>
    private Tally Evaluate(Func<FlowChain, int, Func<int, FlowNode, int[]>> policyFor)
    {
        var tally = new Tally(layout) { Steps = 1, Time = 1 };
        foreach (var (flow, queues) in layout.OfFlow.Index())
        {
            var chain = new FlowChain(layout, flow);
            var policy = policyFor(chain, flow);
            Edge[] edges =
                [.. chain.Moves.SelectMany((moves, state) => moves.SelectMany(move => Edges(chain, state, move, policy)))];
            var pi = Stationary(edges, chain.Space.Count);
            Array.ForEach(queues, queue =>
                tally.Waiting[queue] = pi.Select((p, state) => p * chain.Space.Length(state, queue)).Sum());
            tally.Arrived[flow] = layout.Network.Flows[flow].MeanRate;
            tally.Lost[flow] =
                edges.Where(edge => edge.IsLoss).Sum(edge => pi[edge.From] * edge.Probability) * chain.StepsPerTime;
        }

        return tally;
    }

    private static IEnumerable<Edge> Edges(FlowChain chain, int from, FlowChain.Move move, Func<int, FlowNode, int[]> policy)
    {
        if (move.Into is not { } node)
        {
            return [new Edge(from, move.State, move.Probability, IsLoss: false)];
        }

        var queues = node.IsControlled ? policy(move.State, node) : node.Queues;
        return queues.Select((queue, way) =>
        {
            var to = chain.Space.Longer(move.State, queue);
            var probability = node.IsControlled ? 1.0 / queues.Length : node.Routing.ProbabilityOf(way);
            return new Edge(from, to, move.Probability * probability, IsLoss: to == move.State);
        });
    }

    private double[] Stationary(Edge[] edges, int states)
    {
        var (pi, next, sweeps) = (new double[states], new double[states], 0);
        Array.Fill(pi, 1.0 / states);
        do
        {
            ThrowIfOver(sweeps++, states);
            Array.Clear(next);
            foreach (var edge in edges)
            {
                next[edge.To] += pi[edge.From] * edge.Probability;
            }

            (pi, next) = (next, pi);
            TensorPrimitives.Subtract<double>(next, pi, next);
        }
        while (TensorPrimitives.SumOfMagnitudes<double>(next) > Settled);

        return pi;
    }

    private void ThrowIfOver(int sweeps, int states)
    {
        stop.ThrowIfCancellationRequested();
        if (sweeps >= Math.Min(MaxSweeps, MaxStateUpdates / states))
        {
            throw new TimeoutException(
                $"the solution has not settled in {sweeps:N0} sweeps; use smaller buffers or closer rates, or simulate");
        }
    }

    private readonly record struct Edge(int From, int To, double Probability, bool IsLoss);
}
