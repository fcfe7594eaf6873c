namespace OverlayRouter.Lab.Paper.Model;

/// <summary>
/// The paper's network. Times are in slots, or when uniformised in the unit of the rates; sizes are in packets.
/// </summary>
internal sealed record Network(IReadOnlyList<Link> Links, IReadOnlyList<Flow> Flows)
{
    /// <summary>If not, time is continuous and is sampled at each arrival and each service, real or not.</summary>
    public bool IsSlotted { get; init; }

    public Discipline Underlay { get; init; }

    /// <summary>The nodes, besides the sources, at which the overlay chooses the next link.</summary>
    public IReadOnlyList<string> Controllable { get; init; } = [];
}

/// <summary>How the underlay shares a link among flows, and routes.</summary>
internal enum Discipline
{
    /// <summary>Fixed shares, even for empty queues, and random routing.</summary>
    Static,

    /// <summary>The longest queue is served, and routing is random.</summary>
    LongestQueueFirst,

    /// <summary>The queue that most exceeds the shortest one after it is served, into that one.</summary>
    Backpressure,
}

/// <param name="Name">For tables and plots.</param>
/// <param name="From">The nodes that can send on it: usually one.</param>
/// <param name="To">The node that it leads to.</param>
/// <param name="Buffer">What each flow's queue holds.</param>
internal sealed record Link(string Name, IReadOnlyList<string> From, string To, int Buffer)
{
    /// <summary>Of its exponential services, in uniformised time.</summary>
    public double Rate { get; init; }

    /// <summary>In slotted time, each slot in which it is up draws one of these.</summary>
    public IReadOnlyList<int> Capacities { get; init; } = [];

    public double UpProbability { get; init; } = 1;
}
