using System.Collections.Immutable;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Routing;

/// <summary>
/// Finds the first flow that matches a packet. The last flow takes the rest. A flow is known everywhere by its slot, which it
/// keeps through reloads. A removed flow stays in its slot, for its last packets, until another needs the place.
/// </summary>
internal sealed class FlowTable
{
    private readonly List<FlowSettings> _slots = [];

    // For each slot, the version that gave it its flow.
    private readonly int[] _openedIn = new int[Limits.Flows];

    public FlowTable(IReadOnlyList<FlowSettings> flows)
    {
        _slots.AddRange(flows);
        InOrder = [.. Enumerable.Range(0, flows.Count)];
    }

    public IReadOnlyList<FlowSettings> Slots => _slots;

    /// <summary>The slots of the configured flows, in order of matching.</summary>
    public ImmutableArray<int> InOrder { get; private set; }

    /// <summary>Counts the replacements.</summary>
    public int Version { get; private set; }

    /// <summary>The slots that have got a new flow after a version, in ascending order.</summary>
    public IReadOnlyList<int> OpenedAfter(int version) =>
        [.. Enumerable.Range(0, _slots.Count).Where(slot => _openedIn[slot] > version)];

    public int Classify(in TrafficKey key)
    {
        var place = 0;
        while (place < InOrder.Length - 1 && !_slots[InOrder[place]].Match.Matches(key))
        {
            place++;
        }

        return InOrder[place];
    }

    public void Replace(IReadOnlyList<FlowSettings> flows)
    {
        var kept = InOrder
            .Where(slot => flows.Any(flow => flow.Name == _slots[slot].Name))
            .ToDictionary(slot => _slots[slot].Name);
        var opened = Enumerable.Range(0, Limits.Flows).Except(kept.Values).Take(flows.Count - kept.Count).ToList();
        var free = new Queue<int>(opened);
        InOrder = [.. flows.Select(flow => kept.TryGetValue(flow.Name, out var slot) ? slot : free.Dequeue())];
        _slots.AddRange(opened.Where(slot => slot >= _slots.Count).ToList().Select(_ => FlowSettings.Default));
        foreach (var (slot, flow) in InOrder.Zip(flows))
        {
            _slots[slot] = flow;
        }

        Version++;
        opened.ForEach(slot => _openedIn[slot] = Version);
    }
}
