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

    /// <summary>The tunnel must have a route.</summary>
    public void SendData(Instant now, Session session, Tunnel tunnel, in OutboundPacket packet, in Sending sending)
    {
        var route = tunnel.Route!.Value;
        var numberingLength = sending.Numbering.HasValue ? Numbering.Length : 0;
        var length = packet.SealedLength + numberingLength;
        var maxBurstBytes = (int)Math.Min(tunnel.Estimator.Capacity.Rate.BytesPerSecond * BurstSeconds, int.MaxValue);
        var datagram = underlay.Reserve(route, length, packet.TrafficClass, maxBurstBytes);
        var writer = new WireWriter(datagram[DataHeader.Length..]);
        writer.FrameHeader(sending.Numbering.HasValue ? FrameType.Numbered : packet.Type, numberingLength + packet.BodyLength);
        sending.Numbering?.Write(ref writer, packet.Type);
        writer.Bytes(packet.Head);
        writer.Bytes(packet.Tail);
        var sequence = tunnel.Control.OnSent(new SentPacket
        {
            SentAt = now,
            Bytes = length + route.HeaderBytes,
            HeldMicroseconds = (int)Math.Min((now - sending.EnteredAt).Nanoseconds / 1000, int.MaxValue),
            Tag = sending.Tag,
            Role = sending.IsCopy ? PacketRole.Copy : PacketRole.Data,
            Flow = (byte)packet.Label.Flow,
        });
        session.Seal(tunnel.Id, sequence, datagram);

        var usersBytes = sending.IsCopy ? 0 : packet.BodyLength;
        tunnel.SentPackets += sending.IsCopy ? 0 : 1;
        tunnel.SentBytes += usersBytes;
        tunnel.OverheadBytes += length - usersBytes;
    }

    public void SendFrames(
        Instant now, Session session, Tunnel tunnel, in Route route, PacketRole role, ReadOnlySpan<byte> frames)
    {
        var datagram = underlay.Reserve(route, DataHeader.Overhead + frames.Length, trafficClass: 0, maxBurstBytes: 0);
        frames.CopyTo(datagram[DataHeader.Length..]);
        var sent = new SentPacket { SentAt = now, Bytes = datagram.Length + route.HeaderBytes, Role = role };
        session.Seal(tunnel.Id, tunnel.Control.OnSent(sent), datagram);
        tunnel.OverheadBytes += datagram.Length;
    }
}
