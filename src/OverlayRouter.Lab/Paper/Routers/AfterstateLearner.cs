using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Routers;

/// <summary>
/// The faster RVI Q-learning, where events cannot be replayed. It learns the values of the states after a decision, so that all
/// actions share what is learned.
/// </summary>
internal sealed class AfterstateLearner : IFlowRouter
{
    private readonly RouterInputs _inputs;
    private readonly StateSpace _space;
    private readonly ValueTable _table;
    private readonly long[] _visits;
    private int _state;
    private int _rounds;

    public AfterstateLearner(RouterInputs inputs)
    {
        (_inputs, _space) = (inputs, new StateSpace(inputs.Traffic.Layout, inputs.Flow));
        (_table, _visits) = (new ValueTable(_space), new long[_space.Count]);
    }

    public int Choose(FlowNode node) => _inputs.Explores(_rounds)
        ? node.Queues[_inputs.Random.Next(node.Queues.Length)]
        : _table.Best(_space.StateOf(_inputs.Traffic), node).Queue;

    public void OnStep(in Step step)
    {
        var next = _space.StateOf(_inputs.Traffic);
        var cost = _inputs.HoldingCost(_space, _state) + (_table.DropCost * _inputs.Traffic.JustLost[_inputs.Flow]);
        _table.Learn(_state, cost + _table.Values[next], StepSize(_visits[_state]++));
        _state = next;
    }

    public void OnRound(Tally round) => (_rounds, _table.DropCost) = (_rounds + 1, _inputs.DropCost * round.Steps / round.Time);

    // The paper's one over the visits forgets its first guesses too slowly.
    private static double StepSize(long visits) => Math.Pow(1 + (visits / 5.0), -0.55) / 2;
}
