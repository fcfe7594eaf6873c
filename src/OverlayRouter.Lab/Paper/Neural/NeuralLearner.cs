using System.Numerics.Tensors;
using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;
using OverlayRouter.Lab.Paper.Routers;

namespace OverlayRouter.Lab.Paper.Neural;

/// <summary>
/// Q-learning with a <see cref="NeuralQ"/>, which is given the state that a choice leads to. The policy stays fixed for an
/// episode, which is one round. A sigmoid is bounded, so costs are discounted, and scaled to the most that they can be.
/// </summary>
internal sealed class NeuralLearner : IFlowRouter
{
    private const int UpdatesPerEpisode = 5000;
    private const double StepSize = 0.05;

    // A phase of the arrivals weighs as much in the input as a queue of this length.
    private const double PhaseInput = 40;

    private readonly RouterInputs _inputs;
    private readonly PacketTraffic _traffic;
    private readonly NeuralQ _network;
    private readonly Experience _experience;
    private readonly double[] _state;
    private int _episodes;
    private double _dropValue;

    public NeuralLearner(RouterInputs inputs)
    {
        (_inputs, _traffic) = (inputs, inputs.Traffic);
        _state = new double[inputs.Queues.Length + _traffic.Layout.Network.Flows[inputs.Flow].Phases.Count - 1];
        (_network, _experience) = (new NeuralQ(_state.Length, inputs.Random), new Experience(_state.Length, inputs.Random));
    }

    /// <summary>The mean L1 norm over the latest episode's updates.</summary>
    public double GradientNorm { get; private set; }

    public int Choose(FlowNode node)
    {
        if (_inputs.Explores(_episodes))
        {
            return node.Queues[_inputs.Random.Next(node.Queues.Length)];
        }

        var best = new ArgMin(_inputs.Random);
        foreach (var queue in node.Queues)
        {
            var isFull = _traffic.Lengths[queue] == _traffic.Layout.Queues[queue].Buffer;
            ReadState();
            _state[queue - _inputs.Queues[0]] += isFull ? 0 : 1;
            best.Offer(queue, _network.Value(_state) + (isFull ? _dropValue : 0));
        }

        return best.Choice;
    }

    public void OnStep(in Step step)
    {
        ReadState();
        _experience.Add(_state, _traffic.JustLost[_inputs.Flow]);
    }

    public void OnRound(Tally round)
    {
        var costs = CostsIn(round);
        (_episodes, _dropValue) = (_episodes + 1, costs[^1] * (1 - Experience.Discount));
        if (_experience.EndEpisode() is [_, ..] samples)
        {
            Train(samples, costs);
        }
    }

    private void ReadState()
    {
        var queues = _inputs.Queues;
        for (var input = 0; input < _state.Length; input++)
        {
            _state[input] = input < queues.Length ? _traffic.Lengths[queues[input]]
                : _traffic.Phases[_inputs.Flow] == input - queues.Length + 1 ? PhaseInput
                : 0;
        }
    }

    /// <summary>For one step, of each number in a state and then of a drop.</summary>
    private double[] CostsIn(Tally round)
    {
        var most = _inputs.Queues.Sum(queue => _inputs.PriceOf(queue) * _traffic.Layout.Queues[queue].Buffer)
            + (_inputs.DropCost * round.Arrived[_inputs.Flow] / round.Time);
        return
        [
            .. _inputs.Queues.Select(queue => _inputs.PriceOf(queue) / most),
            .. new double[_state.Length - _inputs.Queues.Length],
            _inputs.DropCost * _experience.Steps / round.Time / most,
        ];
    }

    private void Train(Experience.Sample[] samples, double[] costs)
    {
        var (parameters, gradient) = (_network.Parameters, new double[_network.Parameters.Length]);
        var batch = _inputs.Random.GetItems(samples, UpdatesPerEpisode);
        _network.Normalise(Array.ConvertAll(batch, sample => sample.State));
        GradientNorm = 0;
        foreach (var (state, followed, later, weight) in batch)
        {
            var target = TensorPrimitives.Dot<double>(followed, costs) + (weight * _network.Value(later));
            Array.Clear(gradient);
            _network.AddGradient(state, Math.Min(1, target), gradient);
            TensorPrimitives.MultiplyAdd<double>(gradient, -StepSize, parameters, parameters);
            GradientNorm += TensorPrimitives.SumOfMagnitudes<double>(gradient) / batch.Length;
        }
    }
}
