using Microsoft.Extensions.Logging;
using OverlayRouter.DataPlane.Loop;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Sharding;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux.Tun;

namespace OverlayRouter.DataPlane.Tun;

/// <summary>
/// Takes what was read from the TUN device to its peer, or to that peer's worker. A large packet is routed and classified once,
/// and then cut.
/// </summary>
internal sealed partial class IpSender(LoopContext loop)
{
    private readonly Router _router = loop.Router;
    private readonly ILogger _log = loop.Log;
    private readonly RepeatFilter<DropReason> _complaints = new();

    public void Send(Span<byte> headerAndPacket, bool mayPass)
    {
        if (TrySend(headerAndPacket, mayPass) is { } reason)
        {
            _router.Drops.Add(reason);
        }
    }

    private DropReason? TrySend(Span<byte> headerAndPacket, bool mayPass)
    {
        var packet = headerAndPacket[VirtioHeader.Length..];
        if (!IpHeader.TryParse(packet, out var header))
        {
            return DropReason.MalformedIp;
        }

        var neighbour = _router.Ip.Routes.Find(header.Destination);
        if (neighbour is not IPeer peer)
        {
            return neighbour is ForeignPeer foreign && mayPass
                ? loop.Commons.Pass(foreign.Shard, new Handoff(HandoffKind.Host), headerAndPacket)
                : DropReason.NoRoute;
        }

        var now = loop.Pump.Now;
        if (IsOwnTunnel(header))
        {
            if (_complaints.Allows(now, DropReason.RoutingLoop))
            {
                LogLoop(header.Destination.ToString(), loop.Commons.Tun.Name);
            }

            return DropReason.RoutingLoop;
        }

        var label = _router.Ip.Classify(header);
        var segments = new Segmenter(VirtioHeader.Read(headerAndPacket), packet, header.TransportStart);
        while (segments.Next())
        {
            peer.Send(now, new OutboundPacket(FrameType.Ip, label, segments.Head, segments.Tail, header.TrafficClass));
        }

        return segments.IsValid ? null : DropReason.MalformedIp;
    }

    private bool IsOwnTunnel(in IpHeader header) =>
        header is { Protocol: TrafficKey.Udp, SourcePort: { } from, DestinationPort: { } to }
        && loop.Commons.Ports.Contains(from)
        && _router.HasTunnelTo(header.Destination, to);

    [LoggerMessage(
        LogLevel.Warning, "A tunnel's own packets to {Address} are routed into {Device}, and dropped; route them outside it")]
    private partial void LogLoop(string address, string? device);
}
