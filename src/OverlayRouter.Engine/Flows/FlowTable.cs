namespace OverlayRouter.Engine.Flows;

/// <summary>Finds the first flow that matches a packet. The last flow takes the rest.</summary>
internal sealed class FlowTable(IEnumerable<FlowSettings> flows)
{
    private readonly FlowMatch[] _matches = [.. flows.Select(flow => flow.Match)];

    public int Classify(in TrafficKey key)
    {
        var flow = 0;
        while (flow < _matches.Length - 1 && !_matches[flow].Matches(key))
        {
            flow++;
        }

        return flow;
    }
}
