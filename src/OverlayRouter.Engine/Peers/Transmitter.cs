using OverlayRouter.Control.Estimation;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Peers;

/// <summary>Builds a packet in the underlay's own buffer, numbers it, counts it and seals it there.</summary>
internal sealed class Transmitter(IUnderlay underlay)
{
    // A burst is one packet to the kernel's queues, so it should take no longer than this on the tunnel.
    private const double BurstSeconds = 0.001;

    public void SendData(Instant now, Session session, Tunnel tunnel, in Route route, in OutboundPacket packet)
    {
        var length = packet.SealedLength;
        var maxBurstBytes = (int)Math.Min(tunnel.Estimator.Capacity.Rate.BytesPerSecond * BurstSeconds, int.MaxValue);
        var datagram = underlay.Reserve(route, length, packet.TrafficClass, maxBurstBytes);
        var writer = new WireWriter(datagram[DataHeader.Length..]);
        writer.FrameHeader(packet.Type, packet.BodyLength);
        writer.Bytes(packet.Head);
        writer.Bytes(packet.Tail);
        session.Seal(tunnel.Id, tunnel.Control.OnSent(now, length + route.HeaderBytes, PacketRole.Data, packet.Flow), datagram);
        tunnel.SentPackets++;
        tunnel.SentBytes += packet.BodyLength;
        tunnel.OverheadBytes += length - packet.BodyLength;
    }

    public void SendFrames(Instant now, Session session, Tunnel tunnel, in Route route, PacketRole role, ReadOnlySpan<byte> frames)
    {
        var datagram = underlay.Reserve(route, DataHeader.Overhead + frames.Length, trafficClass: 0, maxBurstBytes: 0);
        frames.CopyTo(datagram[DataHeader.Length..]);
        session.Seal(tunnel.Id, tunnel.Control.OnSent(now, datagram.Length + route.HeaderBytes, role), datagram);
        tunnel.OverheadBytes += datagram.Length;
    }
}
