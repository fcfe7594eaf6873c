using OverlayRouter.Control.Estimation;
using OverlayRouter.Engine.Budgets;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Sharding;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine;

/// <summary>What the peers of one router have in common.</summary>
internal sealed record RouterContext(
    RouterSettings Settings, IUnderlay Underlay, IDelivery Delivery, IRouterEvents Events, IEntropy Entropy, DropCounters Drops)
{
    public RouterSettings Settings { get; set; } = Settings;

    public Shard Shard { get; init; } = Shard.Only;

    /// <summary>A router with no foreign peers and no other shard never asks for them.</summary>
    public IShards Shards { get; init; } = null!;

    public SharedBudgets Budgets { get; init; } = new();

    public RemoteEndpoints Remotes { get; init; } = new();

    /// <summary>Set by the router.</summary>
    public Relay Relay { get; set; } = null!;

    public FlowTable Flows { get; } = new(Settings.Flows);

    public HandshakeMac Mac { get; } = new(Settings.Identity.PublicKey);

    public SessionTable Sessions => field ??= new SessionTable(Entropy, Shard);

    public IpLayer Ip => field ??= new IpLayer(Flows);

    public PacketStore Store { get; } = new();

    public PeerTimers Timers { get; } = new();

    /// <summary>Working space for reading or writing one report.</summary>
    public ArrivalRun[] Runs { get; } = new ArrivalRun[ReportPart.MaxRuns];

    public Workspace Workspace { get; } = new();

    /// <summary>Hands the body of an IP, Request or Reply frame to the host.</summary>
    public void Deliver(Peer from, FrameType type, Span<byte> body, byte outerClass)
    {
        if (from.IsRemoved)
        {
            Drops.Add(DropReason.UnknownPeer);
        }
        else if (type == FrameType.Request)
        {
            Delivery.OnRequest(from, Conversation.Read(body), body[Conversation.Length..]);
        }
        else if (type == FrameType.Reply)
        {
            Delivery.OnReply(from, Conversation.Read(body), body[Conversation.Length..]);
        }
        else if (Ip.Admit(from, body, outerClass) is { } reason)
        {
            Drops.Add(reason);
        }
        else
        {
            Delivery.OnIpPacket(body);
        }
    }

    public void Send(Instant now, in Endpoint endpoint, ReadOnlySpan<byte> datagram)
    {
        if (endpoint.IsRelayed)
        {
            Relay.Send(now, endpoint, datagram, trafficClass: 0);
        }
        else
        {
            datagram.CopyTo(Underlay.Reserve(endpoint, datagram.Length, trafficClass: 0, maxBurstBytes: 0));
        }
    }
}
