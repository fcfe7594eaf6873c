using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Dynamics;

/// <summary>In a slot every link serves at once, and then packets arrive. So a packet crosses one link a slot at most.</summary>
internal sealed class SlottedClock(PacketTraffic traffic, Random random) : IClock
{
    private readonly Network _network = traffic.Layout.Network;
    private readonly List<(int Queue, Packet Packet)> _served = [];

    public void Step()
    {
        for (var link = 0; link < _network.Links.Count; link++)
        {
            for (var left = DrawCapacity(link); left > 0; left--)
            {
                if (traffic.TryServe(link, out var queue, out var packet))
                {
                    _served.Add((queue, packet));
                }
            }
        }

        foreach (var (queue, packet) in _served)
        {
            traffic.Pass(queue, packet);
        }

        _served.Clear();
        for (var flow = 0; flow < _network.Flows.Count; flow++)
        {
            Arrive(flow);
        }

        traffic.EndStep(new Step(StepKind.General), length: 1);
    }

    private int DrawCapacity(int index) =>
        _network.Links[index] is var link && traffic.Layout.OfLink[index].Length > 0 && random.NextDouble() < link.UpProbability
            ? link.Capacities[random.Next(link.Capacities.Count)]
            : 0;

    private void Arrive(int flow)
    {
        var phases = _network.Flows[flow].Phases;
        if (phases.Count > 1 && random.NextDouble() * phases[traffic.Phases[flow]].Lasts < 1)
        {
            traffic.NextPhase(flow);
        }

        for (var left = phases[traffic.Phases[flow]].DrawSlot(random); left > 0; left--)
        {
            traffic.Arrive(flow);
        }
    }
}
