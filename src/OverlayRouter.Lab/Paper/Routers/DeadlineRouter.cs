using OverlayRouter.Lab.Paper.Dynamics;
using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Routers;

/// <summary>
/// The hard-deadline variant: a packet takes the tunnel on which its probability of being timely most exceeds the links'
/// prices, or none. That probability is learned for each number of packets in flight.
/// </summary>
internal sealed class DeadlineRouter : IFlowRouter
{
    private const double Exploration = 0.002;
    private const double Memory = 2000;

    private readonly RouterInputs _inputs;
    private readonly Dictionary<int, Tunnel> _tunnels;

    public DeadlineRouter(RouterInputs inputs)
    {
        var layout = inputs.Traffic.Layout;
        _inputs = inputs;
        _tunnels = layout.Entries[inputs.Flow].Queues.ToDictionary(
            tunnel => tunnel, tunnel => new Tunnel([.. layout.Along(tunnel)], layout));
    }

    public int Choose(FlowNode node)
    {
        if (_inputs.Random.NextDouble() < Exploration)
        {
            return node.Queues[_inputs.Random.Next(node.Queues.Length)];
        }

        var best = new ArgMin(_inputs.Random);
        foreach (var (number, tunnel) in _tunnels)
        {
            best.Offer(number, tunnel.Toll - (1 - tunnel.Misses[_inputs.Traffic.InFlight[number]].Probability));
        }

        return best.Score < 0 ? best.Choice : IFlowRouter.Refuse;
    }

    public void OnLeft(in Packet packet, bool isTimely)
    {
        ref var misses = ref _tunnels[packet.Tunnel].Misses[packet.Ahead];
        misses.Probability += ((isTimely ? 0 : 1) - misses.Probability) / Math.Min(++misses.Seen, Memory);
    }

    public void OnRound(Tally round)
    {
        // A packet is taken to use each link as the flow's packets did, of those whose tunnels can lead there.
        double Use(int queue) => round.Demand[queue]
            / Math.Max(1, _tunnels.Where(other => other.Value.Queues.Contains(queue)).Sum(other => round.Demand[other.Key]));

        foreach (var (number, tunnel) in _tunnels)
        {
            tunnel.Toll = tunnel.Queues.Sum(queue => _inputs.Prices[queue] * (queue == number ? 1 : Use(queue)));
        }
    }

    private sealed class Tunnel(int[] queues, Layout layout)
    {
        public int[] Queues => queues;

        public (double Probability, long Seen)[] Misses { get; } =
            new (double, long)[queues.Sum(queue => layout.Queues[queue].Buffer) + 1];

        public double Toll { get; set; }
    }
}
