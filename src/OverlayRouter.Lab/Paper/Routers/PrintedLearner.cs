using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Routers;

/// <summary>
/// RVI Q-learning as the paper prints it. Each controlled node has a table of states and actions, and picks before each step the
/// link for all that comes during it. A step size is one over the visits of its entry.
/// </summary>
internal sealed class PrintedLearner : IFlowRouter
{
    private readonly RouterInputs _inputs;
    private readonly StateSpace _space;
    private readonly Agent[] _agents;
    private int _state;
    private long _steps;
    private int _rounds;

    public PrintedLearner(RouterInputs inputs)
    {
        (_inputs, _space) = (inputs, new StateSpace(inputs.Traffic.Layout, inputs.Flow));
        _agents = [.. ControlledOf(inputs.Traffic.Layout, inputs.Flow).Select(node => new Agent(node, _space.Count))];
    }

    public static IEnumerable<FlowNode> ControlledOf(Layout layout, int flow) =>
        layout.FlowNodes.Where(node => node.IsControlled && node.Flow == flow);

    public int Choose(FlowNode node) => node.Queues[Array.Find(_agents, agent => agent.Index == node.Index)!.Action];

    public void OnStep(in Step step)
    {
        var (traffic, random) = (_inputs.Traffic, _inputs.Random);
        var next = _space.StateOf(traffic);
        var dropCost = _inputs.DropCost * ++_steps / traffic.Now;
        var cost = _inputs.HoldingCost(_space, _state) + (dropCost * traffic.JustLost[_inputs.Flow]);
        foreach (var agent in _agents)
        {
            agent.Learn(_state, cost, next);
            agent.Action = _inputs.Explores(_rounds) ? random.Next(agent.Actions) : agent.Best(next).Action;
        }

        _state = next;
    }

    public void OnRound(Tally round) => _rounds++;

    private sealed class Agent(FlowNode node, int states)
    {
        private readonly (double Value, long Visits)[] _entries = new (double, long)[states * node.Queues.Length];

        public int Index => node.Index;

        public int Actions => node.Queues.Length;

        public int Action { get; set; }

        public (double Value, int Action) Best(int state)
        {
            var best = (Value: double.PositiveInfinity, Action: 0);
            for (var action = 0; action < Actions; action++)
            {
                best = _entries[(state * Actions) + action].Value is var value && value < best.Value ? (value, action) : best;
            }

            return best;
        }

        public void Learn(int state, double cost, int next)
        {
            ref var entry = ref _entries[(state * Actions) + Action];
            entry.Value += (cost + Best(next).Value - _entries[0].Value - entry.Value) / ++entry.Visits;
        }
    }
}
