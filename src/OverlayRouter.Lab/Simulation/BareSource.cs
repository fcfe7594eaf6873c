using OverlayRouter.Engine.Snapshots;
using OverlayRouter.Lab.Traffic.Tcp;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Simulation;

/// <summary>A scenario's source with no nodes: its applications' packets cross the path of one tunnel as they are.</summary>
internal sealed class BareSource : ISource, IFlowCarrier
{
    private readonly VirtualNetwork _network;
    private readonly IReadOnlyList<int> _tunnels;
    private readonly int _path;
    private readonly SimulatedFlow[] _flows;
    private long _sentBytes;

    public BareSource(VirtualNetwork network, RunPlan plan, int index, int tunnel)
    {
        var source = plan.Scenario.Sources[index];
        (_network, _tunnels, _path) = (network, source.Tunnels, tunnel);
        _flows = [.. source.Flows.Select((_, flow) => new SimulatedFlow(network, plan, index, flow, this))];
    }

    public IReadOnlyList<SimulatedFlow> Applications => _flows;

    public RunReading Read() =>
        new(0, [[.. _tunnels.Select(tunnel => tunnel == _path ? _sentBytes : 0)]], new FlowSnapshot?[_flows.Length]);

    void IFlowCarrier.SendData(int flow, int number, int segment, int bytes)
    {
        _sentBytes += bytes;
        _network.TransmitBare(_path, Direction.Forward, bytes, () => _flows[flow].OnData(number, segment));
    }

    void IFlowCarrier.SendAck(int flow, TcpAck ack) =>
        _network.TransmitBare(_path, Direction.Reverse, TcpAck.Bytes, () => _flows[flow].OnAck(ack));
}
