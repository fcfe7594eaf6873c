using OverlayRouter.Control;
using OverlayRouter.Control.Estimation;
using OverlayRouter.Engine.Queueing;
using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>One pair of addresses between two nodes. One end dials it, and the other learns it.</summary>
internal sealed class Tunnel(string name, ControlledTunnel control, ReplayWindow replays, AddressProof? proof)
{
    public byte Id { get; } = (byte)control.Id;

    public string Name => name;

    public ControlledTunnel Control => control;

    public TunnelEstimator Estimator => control.Estimator;

    /// <summary>Only a learned tunnel has one: the dialling end is told its route by its host.</summary>
    public AddressProof? Proof => proof;

    public bool IsDialled => proof is null;

    /// <summary>Null while there is nowhere to send.</summary>
    public Route? Route { get; set; }

    public ReplayWindow Replays { get; private set; } = replays;

    public ArrivalLog Arrivals { get; private set; } = new();

    public FairQueue Queue { get; } = new();

    public ProbeSchedule Probes { get; } = new();

    /// <summary>What the responder last asked initiations on this tunnel to carry.</summary>
    public UInt128 Cookie { get; set; }

    /// <summary>The state that the host was last told of.</summary>
    public bool WasUp { get; set; }

    public long SentPackets { get; set; }

    public long SentBytes { get; set; }

    public long OverheadBytes { get; set; }

    /// <summary>The peer has started anew, and so have its sequence numbers.</summary>
    public void ForgetArrivals() => (Replays, Arrivals) = (new ReplayWindow(), new ArrivalLog());

    public TunnelSnapshot Snapshot() => new()
    {
        Name = name,
        IsUp = Estimator.IsUp,
        InFlight = Estimator.InFlight,
        Queued = Queue.Packets,
        Delay = Estimator.IsUp ? control.Delay : null,
        RoundTrip = Estimator.IsUp ? Estimator.Delays.RoundTrip : null,
        Capacity = Estimator.Capacity.IsMeasured ? Estimator.Capacity.Rate : null,
        SentPackets = SentPackets,
        SentBytes = SentBytes,
        LostPackets = control.LostPackets,
        OverheadBytes = OverheadBytes,
    };
}
