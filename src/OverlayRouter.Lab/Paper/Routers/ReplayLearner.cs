using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Routers;

/// <summary>
/// The faster RVI Q-learning, where events owe nothing to the queues. It remembers how often it has seen each event, and replays
/// them all on one state after another. That needs no rate, only that an arrival lengthens a queue and a service shortens it.
/// </summary>
internal sealed class ReplayLearner : IFlowRouter
{
    // Replaying every event averages the noise, so the step need not shrink. At one, the reference state would swing.
    private const double StepSize = 0.8;

    private readonly RouterInputs _inputs;
    private readonly PacketTraffic _traffic;
    private readonly StateSpace _space;
    private readonly ValueTable _table;
    private readonly List<Seen>[] _seenByPhase;
    private int _phase;
    private int _swept;
    private long _steps;

    public ReplayLearner(RouterInputs inputs)
    {
        (_inputs, _traffic, _space) = (inputs, inputs.Traffic, new StateSpace(inputs.Traffic.Layout, inputs.Flow));
        _table = new ValueTable(_space);
        _seenByPhase = [.. Enumerable.Range(0, _space.Count / _space.PerPhase).Select(_ => new List<Seen>())];
    }

    public static bool Suits(Network network) => network is { IsSlotted: false, Underlay: Discipline.Static };

    public int Choose(FlowNode node) => _table.Best(_space.StateOf(_traffic), node).Queue;

    public void OnStep(in Step step)
    {
        var next = step.Kind == StepKind.Service ? _traffic.Layout.Queues[step.Queue].Next : null;
        var hop = next is { IsControlled: false } ? _traffic.LatestHops[next.Index] : 0;
        Remember(new Event(step.Kind, step.Queue, hop, _traffic.Phases[step.Flow] - _phase));
        (_phase, _swept, _steps) = (_traffic.Phases[step.Flow], (_swept + 1) % _space.Count, _steps + 1);
        Replay(_swept);
    }

    public void OnRound(Tally round) => _table.DropCost = _inputs.DropCost * _steps / _traffic.Now;

    private void Remember(Event happened)
    {
        foreach (var seen in _seenByPhase[_phase])
        {
            if (seen.Event == happened)
            {
                seen.Times++;
                return;
            }
        }

        _seenByPhase[_phase].Add(new Seen(happened));
    }

    private void Replay(int state)
    {
        var (outcomes, times) = (0.0, 0.0);
        foreach (var seen in _seenByPhase[state / _space.PerPhase])
        {
            (outcomes, times) = (outcomes + (seen.Times * Outcome(seen.Event, state)), times + seen.Times);
        }

        if (times > 0)
        {
            _table.Learn(state, _inputs.HoldingCost(_space, state) + (outcomes / times), StepSize);
        }
    }

    private double Outcome(Event happened, int state)
    {
        if (happened.Kind != StepKind.Service)
        {
            return happened.Kind == StepKind.Arrival
                ? _table.Best(state, _traffic.Layout.Entries[_inputs.Flow]).Value
                : _table.Values[state + (happened.PhaseShift * _space.PerPhase)];
        }

        var after = _space.Shorter(state, happened.Queue);
        return after == state || _traffic.Layout.Queues[happened.Queue].Next is not { } node ? _table.Values[after]
            : node.IsControlled ? _table.Best(after, node).Value
            : _table.Joining(after, happened.Hop);
    }

    /// <summary>A service of an empty queue shows no next hop, so it is given that of the latest packet.</summary>
    private readonly record struct Event(StepKind Kind, int Queue, int Hop, int PhaseShift);

    private sealed record Seen(Event Event)
    {
        public double Times { get; set; } = 1;
    }
}
