using OverlayRouter.Engine.Packets;
using OverlayRouter.Lab.Simulation;
using OverlayRouter.Lab.Underlay;

namespace OverlayRouter.Lab.Baselines;

/// <summary>What takes the engine's place in a <see cref="BaselineRun"/>.</summary>
internal interface ITunnelChooser
{
    /// <summary>Time has passed, with or without packets.</summary>
    void Advance(Instant now);

    /// <summary>One of the source's tunnels, as an index into the scenario's. The datagram is then sent on it.</summary>
    int Choose(Instant now, int source, int payloadBytes);
}

/// <summary>A plan's traffic with no engine: packets are as long as the engine's, but nothing else is sent.</summary>
internal sealed class BaselineRun : IRun
{
    private readonly RunPlan _plan;
    private readonly ITunnelChooser _chooser;
    private readonly UnderlayNetwork<(FlowRecord Record, int Number)> _underlay;
    private readonly EventQueue<Sender> _senders = new();
    private readonly List<FlowRecord> _flows = [];
    private readonly long[] _sentBytes;
    private long _sentPackets;

    public BaselineRun(RunPlan plan, ITunnelChooser chooser)
    {
        _plan = plan;
        _chooser = chooser;
        _underlay = new(plan.Underlay, Instant.Zero);
        _sentBytes = new long[plan.Scenario.Tunnels.Count];
        foreach (var (index, source) in plan.Scenario.Sources.Index())
        {
            for (var flow = 0; flow < source.Flows.Count; flow++)
            {
                _flows.Add(new FlowRecord(plan.CountFrom));
                ScheduleNext(new Sender(index, _flows[^1], plan.Packets(index, flow).GetEnumerator()));
            }
        }
    }

    public IReadOnlyList<FlowRecord> Flows => _flows;

    public void RunUntil(Instant time)
    {
        while (_senders.Next <= time)
        {
            var sender = _senders.Take();
            var (now, bytes) = sender.Packets.Current;
            var isBare = _plan.Scenario.Sources[sender.Source].IsBare;
            var sealedBytes = isBare ? bytes - Datagram.HeaderBytes : bytes + OutboundPacket.Overhead;
            var tunnel = _chooser.Choose(now, sender.Source, sealedBytes);
            _underlay.Send(now, tunnel, Direction.Forward, sealedBytes, (sender.Record, sender.Record.OnSent(now, bytes)));
            _sentBytes[tunnel] += bytes;
            _sentPackets += isBare ? 0 : 1;
            ScheduleNext(sender);
        }

        _chooser.Advance(time);
        _underlay.Advance(time, static delivery => delivery.Packet.Record.OnArrived(delivery.At, delivery.Packet.Number));
    }

    public RunReading Read() => new(
        _sentPackets * OutboundPacket.Overhead,
        [.. _plan.Scenario.Sources.Select(source => source.Tunnels.Select(tunnel => _sentBytes[tunnel]).ToArray())],
        Flows: []);

    private void ScheduleNext(Sender sender)
    {
        if (sender.Packets.MoveNext())
        {
            _senders.Add(sender.Packets.Current.At, sender);
        }
    }

    private sealed record Sender(int Source, FlowRecord Record, IEnumerator<(Instant At, int Bytes)> Packets);
}
