using Microsoft.Extensions.Logging;
using OverlayRouter.Engine;
using OverlayRouter.Engine.Flows;
using OverlayRouter.Engine.Ip;
using OverlayRouter.Engine.Peers;
using OverlayRouter.Engine.Wire;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Tun;
using OverlayRouter.Node.Loop;
using OverlayRouter.Node.Underlay;

namespace OverlayRouter.Node.Tun;

/// <summary>
/// Moves IP packets between the TUN device and the engine. A large packet is routed and classified once, and then cut.
/// </summary>
internal sealed partial class TunPump
{
    // One turn's work, after which the other descriptors are served.
    private const int MaxReads = 64;
    private const int MaxBytes = 256 * 1024;

    private readonly TunDevice _device;
    private readonly Router _router;
    private readonly SocketPump _sockets;
    private readonly UnderlaySockets _underlay;
    private readonly ILogger _log;
    private readonly Coalescer _incoming;
    private readonly byte[] _buffer = GC.AllocateUninitializedArray<byte>(TunDevice.MaxReadLength, pinned: true);
    private readonly RepeatFilter<DropReason> _complaints = new();
    private long _droppedByKernel;

    public TunPump(TunDevice device, Router router, SocketPump sockets, UnderlaySockets underlay, ILogger log)
    {
        _device = device;
        _router = router;
        _sockets = sockets;
        _underlay = underlay;
        _log = log;
        _incoming = new Coalescer(device.Offloads, Write);
        _droppedByKernel = device.CountDropped();
    }

    public void OnReadable()
    {
        var now = _sockets.ReadClock();
        var bytes = 0;
        for (var reads = 0; reads < MaxReads && bytes < MaxBytes && _device.Read(_buffer) is > 0 and var length; reads++)
        {
            bytes += length;
            if (Send(now, VirtioHeader.Read(_buffer), _buffer.AsSpan(VirtioHeader.Length..length)) is { } reason)
            {
                _router.Drops.Add(reason);
            }
        }

        _sockets.Outgoing.Flush();
    }

    /// <summary>Takes a packet for the device, which gets it by the next <see cref="Flush"/>.</summary>
    public void Deliver(ReadOnlySpan<byte> packet) => _incoming.Add(packet);

    public void Flush() => _incoming.Flush();

    public void CountKernelDrops()
    {
        var dropped = Math.Max(_device.CountDropped(), _droppedByKernel);
        _router.Drops.Add(DropReason.TunQueueFull, dropped - _droppedByKernel);
        _droppedByKernel = dropped;
    }

    private DropReason? Send(Instant now, VirtioHeader offload, Span<byte> packet)
    {
        if (!IpHeader.TryParse(packet, out var header))
        {
            return DropReason.MalformedIp;
        }

        if (_router.Ip.Routes.Find(header.Destination) is not { } peer)
        {
            return DropReason.NoRoute;
        }

        if (IsOwnTunnel(header))
        {
            if (_complaints.Allows(now, DropReason.RoutingLoop))
            {
                LogLoop(header.Destination.ToString(), _device.Name);
            }

            return DropReason.RoutingLoop;
        }

        var label = _router.Ip.Classify(header);
        var segments = new Segmenter(offload, packet, header.TransportStart);
        while (segments.Next())
        {
            peer.Send(now, new OutboundPacket(FrameType.Ip, label, segments.Head, segments.Tail, header.TrafficClass));
        }

        return segments.IsValid ? null : DropReason.MalformedIp;
    }

    private bool IsOwnTunnel(in IpHeader header) =>
        header is { Protocol: TrafficKey.Udp, SourcePort: { } from, DestinationPort: { } to }
        && _underlay.HasPort(from)
        && _router.HasTunnelTo(header.Destination, to);

    private void Write(ReadOnlySpan<byte> headerAndPacket, int packets)
    {
        if (_device.Write(headerAndPacket) is not Errno.None and var error)
        {
            _router.Drops.Add(DropReason.TunWriteFailed, packets);
            if (_complaints.Allows(_sockets.Now, DropReason.TunWriteFailed))
            {
                LogWriteFailed(_device.Name, error == Errno.InputOutput ? "the device is down" : error.Describe());
            }
        }
    }

    [LoggerMessage(
        LogLevel.Warning, "A tunnel's own packets to {Address} are routed into {Device}, and dropped; route them outside it")]
    private partial void LogLoop(string address, string device);

    [LoggerMessage(LogLevel.Warning, "Cannot write to {Device}: {Cause}")]
    private partial void LogWriteFailed(string device, string cause);
}
