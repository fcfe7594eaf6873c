using OverlayRouter.Control.Estimation;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control;

/// <summary>The sending direction of a tunnel as the controller sees it: its estimates, and each flow's account.</summary>
internal sealed class ControlledTunnel : IPacketFates
{
    private readonly Controller _controller;
    private readonly FlowAccount[] _accounts;

    public ControlledTunnel(Controller controller, int id, TunnelTraits traits, long firstSequence)
    {
        _controller = controller;
        _accounts = new FlowAccount[controller.Flows.Length];
        Id = id;
        Traits = traits;
        Estimator = new TunnelEstimator(firstSequence, this);
    }

    /// <summary>The caller's own name for the tunnel.</summary>
    public int Id { get; }

    public TunnelTraits Traits { get; }

    public TunnelEstimator Estimator { get; private set; }

    public long LostPackets { get; private set; }

    public Instant DataSentAt { get; private set; } = Instant.LongAgo;

    /// <summary>One way, once it has been measured.</summary>
    public Duration? Delay => Estimator.Delays.Forward is { } raw ? _controller.Clock.TrueDelay(raw) : null;

    public ref FlowAccount Account(int flow) => ref _accounts[flow];

    /// <returns>The packet's sequence number.</returns>
    public long OnSent(Instant now, int bytes, PacketRole role, int flow = 0)
    {
        if (role == PacketRole.Data)
        {
            _accounts[flow].InFlight++;
            _accounts[flow].RecentBytes += bytes;
            DataSentAt = now;
        }

        return Estimator.OnSent(now, bytes, role, flow);
    }

    /// <summary>Forgets every estimate. Sequence numbers go on from where they are.</summary>
    public void Restart()
    {
        Estimator.GiveUp();
        Estimator = new TunnelEstimator(Estimator.NextSequence, this);
    }

    void IPacketFates.Arrived(in SentPacket packet, Duration rawDelay)
    {
        ref var account = ref _accounts[packet.Flow];
        account.InFlight--;
        if (_controller.Clock.TrueDelay(rawDelay) is { } delay)
        {
            _controller.Flows[packet.Flow].OnArrival(ref account, delay);
        }
    }

    void IPacketFates.ArrivedUnseen(in SentPacket packet) => _accounts[packet.Flow].InFlight--;

    void IPacketFates.Lost(in SentPacket packet)
    {
        _accounts[packet.Flow].InFlight--;
        LostPackets++;
    }
}
