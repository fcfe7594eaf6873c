namespace OverlayRouter.Lab.Paper.Model;

/// <summary>The place where one flow waits for one link.</summary>
internal sealed record FlowQueue(int Flow, int Link, int Buffer)
{
    /// <summary>Null if the link leads to the flow's destination.</summary>
    public FlowNode? Next { get; set; }
}

/// <summary>A node as one flow meets it.</summary>
/// <param name="Index">Among the layout's nodes.</param>
/// <param name="Flow">Whose it is.</param>
/// <param name="Queues">Those that a packet can join from here.</param>
/// <param name="Routing">How the underlay chooses among them.</param>
/// <param name="IsControlled">Whether the overlay chooses instead.</param>
internal sealed record FlowNode(int Index, int Flow, int[] Queues, DiscreteDistribution Routing, bool IsControlled);

/// <summary>A network's queues and nodes, numbered. A flow has a queue on each link of some way to its destination.</summary>
internal sealed class Layout
{
    public Layout(Network network)
    {
        Network = network;
        Queues =
        [
            .. network.Flows.SelectMany((flow, index) =>
                LinksOf(flow, network.Links).Select(link => new FlowQueue(index, link, network.Links[link].Buffer))),
        ];
        OfFlow = [.. network.Flows.Select((_, flow) => Where(queue => queue.Flow == flow))];
        OfLink = [.. network.Links.Select((_, link) => Where(queue => queue.Link == link))];
        Shares =
        [
            .. OfLink.Select((queues, link) => new DiscreteDistribution(queues.Select(queue => FlowOf(queue).UseOf(link).Share))),
        ];

        var nodes = Enumerable.Range(0, Queues.Length)
            .SelectMany(
                queue => LinkOf(queue).From.Where(node => node != FlowOf(queue).Destination), (queue, node) => (queue, node))
            .GroupBy(way => (Queues[way.queue].Flow, Node: way.node), way => way.queue)
            .Index()
            .ToDictionary(place => place.Item.Key, place => Join(place.Index, place.Item.Key.Node, [.. place.Item]));
        FlowNodes = [.. nodes.Values];
        Entries = [.. network.Flows.Select((flow, index) => nodes[(index, flow.Source)])];
        foreach (var queue in Queues)
        {
            queue.Next = nodes.GetValueOrDefault((queue.Flow, network.Links[queue.Link].To));
        }
    }

    public Network Network { get; }

    public FlowQueue[] Queues { get; }

    /// <summary>Each flow's queues, which have consecutive numbers.</summary>
    public int[][] OfFlow { get; }

    public int[][] OfLink { get; }

    /// <summary>How each link's capacity is split among <see cref="OfLink"/>.</summary>
    public DiscreteDistribution[] Shares { get; }

    public FlowNode[] FlowNodes { get; }

    /// <summary>Each flow's source. A tunnel goes by the number of the queue at which it starts.</summary>
    public FlowNode[] Entries { get; }

    public static IReadOnlyList<int> LinksOf(Flow flow, IReadOnlyList<Link> links)
    {
        var hops = links.Index()
            .SelectMany(link => link.Item.From, (link, node) => (Link: link.Index, From: node, link.Item.To))
            .Where(hop => flow.UseOf(hop.Link).Weight > 0 && hop.From != flow.Destination && hop.To != flow.Source)
            .ToList();
        var reached = Reach(flow.Source, node => hops.Where(hop => hop.From == node).Select(hop => hop.To));
        var leading = Reach(flow.Destination, node => hops.Where(hop => hop.To == node).Select(hop => hop.From));
        return [.. hops.Where(hop => reached.Contains(hop.From) && leading.Contains(hop.To)).Select(hop => hop.Link).Distinct()];
    }

    public Link LinkOf(int queue) => Network.Links[Queues[queue].Link];

    public Flow FlowOf(int queue) => Network.Flows[Queues[queue].Flow];

    /// <summary>The queues in which a tunnel's packets can be.</summary>
    public HashSet<int> Along(int tunnel) => Reach(tunnel, queue => Queues[queue].Next?.Queues ?? []);

    private static HashSet<T> Reach<T>(T start, Func<T, IEnumerable<T>> neighbours)
    {
        HashSet<T> found = [start];
        for (var pending = new Stack<T>(found); pending.TryPop(out var next);)
        {
            foreach (var neighbour in neighbours(next).Where(found.Add))
            {
                pending.Push(neighbour);
            }
        }

        return found;
    }

    private int[] Where(Func<FlowQueue, bool> matches) => [.. Enumerable.Range(0, Queues.Length).Where(i => matches(Queues[i]))];

    private FlowNode Join(int index, string node, int[] queues)
    {
        var flow = FlowOf(queues[0]);
        var routing = new DiscreteDistribution(queues.Select(queue => flow.UseOf(Queues[queue].Link).Weight));
        return new(index, Queues[queues[0]].Flow, queues, routing, node == flow.Source || Network.Controllable.Contains(node));
    }
}
