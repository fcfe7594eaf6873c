using OverlayRouter.Lab.Paper.Model;

namespace OverlayRouter.Lab.Paper.Dynamics;

/// <param name="Tunnel">The queue that it joined first.</param>
/// <param name="Ahead">How many packets were in flight on that tunnel then.</param>
/// <param name="BornAt">When it came to the source.</param>
internal readonly record struct Packet(int Tunnel, int Ahead, double BornAt);

/// <summary>The packets in a network, and the ways in which one moves. A clock says when.</summary>
internal sealed class PacketTraffic(Layout layout, Random random, double deadline = double.PositiveInfinity)
{
    private const int Nobody = -1;

    private readonly Queue<Packet>[] _packets = [.. layout.Queues.Select(_ => new Queue<Packet>())];
    private readonly Discipline _underlay = layout.Network.Underlay;
    private Tally _tally = new(layout);

    public Layout Layout => layout;

    /// <summary>By flow. They are set afterwards, since they look at this.</summary>
    public IFlowRouter[] Routers { get; set; } = [];

    public double Now { get; private set; }

    /// <summary>By queue.</summary>
    public int[] Lengths { get; } = new int[layout.Queues.Length];

    /// <summary>By tunnel.</summary>
    public int[] InFlight { get; } = new int[layout.Queues.Length];

    /// <summary>By node: the queue that its latest packet was sent to.</summary>
    public int[] LatestHops { get; } = [.. layout.FlowNodes.Select(node => node.Queues[0])];

    /// <summary>By flow.</summary>
    public int[] Phases { get; } = new int[layout.OfFlow.Length];

    /// <summary>By flow: what it has lost in the step under way.</summary>
    public int[] JustLost { get; } = new int[layout.OfFlow.Length];

    public void Arrive(int flow)
    {
        _tally.Arrived[flow]++;
        if (Routers[flow].Choose(layout.Entries[flow]) is not IFlowRouter.Refuse and var tunnel)
        {
            Join(tunnel, new Packet(tunnel, InFlight[tunnel]++, Now));
        }
        else
        {
            _tally.Lost[flow]++;
        }
    }

    public void NextPhase(int flow) => Phases[flow] = (Phases[flow] + 1) % layout.Network.Flows[flow].Phases.Count;

    /// <summary>Gives one packet's worth of a link to one of its queues.</summary>
    /// <returns>Whether a packet left that queue, for <see cref="Pass"/>.</returns>
    public bool TryServe(int link, out int queue, out Packet packet)
    {
        _tally.Capacity[link]++;
        queue = _underlay == Discipline.Static ? layout.OfLink[link][layout.Shares[link].Draw(random)] : MostPressed(link);
        packet = default;
        if (queue == Nobody || !_packets[queue].TryDequeue(out packet))
        {
            return false;
        }

        Lengths[queue]--;
        return true;
    }

    public void Pass(int from, in Packet packet)
    {
        if (layout.Queues[from].Next is not { } node)
        {
            Leave(layout.Queues[from].Flow, packet, isTimely: Now - packet.BornAt <= deadline);
            return;
        }

        var next = node.IsControlled ? Routers[node.Flow].Choose(node)
            : _underlay == Discipline.Backpressure ? Shortest(node)
            : node.Queues[node.Routing.Draw(random)];
        Join(LatestHops[node.Index] = next, packet);
    }

    public void EndStep(in Step step, double length)
    {
        Now += length;
        _tally.Time += length;
        _tally.Steps++;
        for (var queue = 0; queue < Lengths.Length; queue++)
        {
            _tally.Waiting[queue] += Lengths[queue];
            _tally.InFlight[queue] += InFlight[queue];
        }

        var isForAll = step.Kind == StepKind.General || _underlay != Discipline.Static;
        for (var flow = isForAll ? 0 : step.Flow; flow < (isForAll ? Routers.Length : step.Flow + 1); flow++)
        {
            Routers[flow].OnStep(step);
            JustLost[flow] = 0;
        }
    }

    /// <summary>What has been counted since the last call.</summary>
    public Tally TakeTally() => Interlocked.Exchange(ref _tally, new Tally(layout));

    private void Join(int queue, in Packet packet)
    {
        var place = layout.Queues[queue];
        _tally.Demand[queue]++;
        if (Lengths[queue] < place.Buffer)
        {
            _packets[queue].Enqueue(packet);
            Lengths[queue]++;
            return;
        }

        _tally.Lost[place.Flow]++;
        JustLost[place.Flow]++;
        Leave(place.Flow, packet, isTimely: false);
    }

    private void Leave(int flow, in Packet packet, bool isTimely)
    {
        InFlight[packet.Tunnel]--;
        _tally.Timely[flow] += isTimely ? 1 : 0;
        Routers[flow].OnLeft(packet, isTimely);
    }

    private int Shortest(FlowNode node)
    {
        var shortest = new ArgMin(random);
        foreach (var queue in node.Queues)
        {
            shortest.Offer(queue, Lengths[queue]);
        }

        return shortest.Choice;
    }

    private int MostPressed(int link)
    {
        var best = new ArgMin(random);
        foreach (var queue in layout.OfLink[link])
        {
            var after =
                _underlay == Discipline.Backpressure && layout.Queues[queue].Next is { } next ? Lengths[Shortest(next)] : 0;
            best.Offer(queue, after - Lengths[queue]);
        }

        return best.Score < 0 ? best.Choice : Nobody;
    }
}
