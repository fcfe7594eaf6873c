using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Lab.Scenarios;
using OverlayRouter.Lab.Traffic;

namespace OverlayRouter.Lab.Simulation;

/// <summary>
/// The two applications of one flow. Their frames are as long as those of IP packets, and name the flow and the packet.
/// </summary>
internal sealed class SimulatedFlow(
    VirtualNetwork network, RunPlan plan, ScenarioFlow flow, int index, SimulatedEnd from, SimulatedEnd to)
{
    private const int AcknowledgementBytes = 52;

    private static readonly byte[] Filler = new byte[ushort.MaxValue];

    private readonly WindowSender? _window = flow.Pattern == TrafficPattern.Tcp ? new WindowSender() : null;

    public FlowRecord Record { get; } = new(plan.CountFrom);

    public void Start(int source)
    {
        if (_window is null)
        {
            Play(plan.Packets(source, index).GetEnumerator());
        }
        else
        {
            network.At(RunPlan.TrafficStart + flow.StartAfter, () => Patrol(_window));
        }
    }

    public void OnArrived(int number)
    {
        Record.OnArrived(network.Now, number);
        if (_window is not null)
        {
            Send(to, FrameType.Reply, number, AcknowledgementBytes);
        }
    }

    public void OnAcknowledged(int number)
    {
        _window!.OnAcknowledged(network.Now, number);
        FillWindow(_window);
    }

    private void Play(IEnumerator<(Instant At, int Bytes)> packets)
    {
        Action? send = null;
        send = () =>
        {
            Send(from, FrameType.Request, Record.OnSent(network.Now, packets.Current.Bytes), packets.Current.Bytes);
            ScheduleNext();
        };
        ScheduleNext();

        void ScheduleNext()
        {
            if (packets.MoveNext())
            {
                network.At(packets.Current.At, send!);
            }
        }
    }

    private void Patrol(WindowSender window)
    {
        if (network.Now < plan.TrafficEndOf(flow))
        {
            window.Expire(network.Now);
            FillWindow(window);
            network.At(window.TimeoutAt, () => Patrol(window));
        }
    }

    private void FillWindow(WindowSender window)
    {
        while (window.CanSend && network.Now < plan.TrafficEndOf(flow))
        {
            var number = Record.OnSent(network.Now, flow.PacketSizes[0]);
            window.OnSent(network.Now, number);
            Send(from, FrameType.Request, number, flow.PacketSizes[0]);
        }
    }

    private void Send(SimulatedEnd end, FrameType type, int number, int bytes)
    {
        Span<byte> head = stackalloc byte[Conversation.Length];
        new Conversation(new ServiceId((uint)index), (uint)number).Write(head);
        var label = new TrafficLabel(index, IsTcp: _window is not null);
        end.Node.Send(end.Peer, new OutboundPacket(type, label, head, Filler.AsSpan(0, bytes - head.Length)));
    }
}
