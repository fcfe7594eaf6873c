using OverlayRouter.Control.Estimation;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Recovery;
using OverlayRouter.Engine.Sessions;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Send;

/// <summary>Builds a packet in the underlay's own buffer, numbers it, counts it and seals it there.</summary>
internal sealed class Transmitter(RouterContext context, Peer peer)
{
    // A burst is one packet to the kernel's queues, so it should take no longer than this on the tunnel.
    private const double BurstSeconds = 0.001;

    private readonly IUnderlay _underlay = context.Underlay;

    /// <summary>The tunnel must have an endpoint.</summary>
    public void SendData(Instant now, Session session, Tunnel tunnel, in OutboundPacket packet, in Sending sending)
    {
        var endpoint = tunnel.Endpoint!.Value;
        var type = sending.Numbering.HasValue ? FrameType.Numbered : packet.Type;
        var bodyLength = packet.BodyLength + (sending.Numbering.HasValue ? Numbering.Length : 0);
        var sent = new SentPacket
        {
            SentAt = now,
            Bytes = endpoint.HeaderBytes + OutboundPacket.Overhead + bodyLength,
            HeldMicroseconds = (int)Math.Min((now - sending.EnteredAt).Nanoseconds / 1000, int.MaxValue),
            Tag = sending.Tag,
            Role = sending.IsCopy ? PacketRole.Copy : PacketRole.Data,
            Flow = (byte)packet.Label.Flow,
        };
        if (sent.Bytes <= tunnel.Mtu.Value || !session.TakesFragments)
        {
            var datagram = Reserve(tunnel, endpoint, bodyLength, packet.TrafficClass);
            var writer = new WireWriter(datagram[DataHeader.Length..]);
            writer.FrameHeader(type, bodyLength);
            WriteBody(ref writer, packet, sending);
            Seal(session, tunnel, endpoint, sent, datagram, packet.TrafficClass);
        }
        else
        {
            var writer = new WireWriter(context.Workspace.BodyFor(endpoint.IsRelayed));
            WriteBody(ref writer, packet, sending);
            SendInPieces(session, tunnel, sent, type, writer.Written, packet.TrafficClass);
        }

        var usersBytes = sending.IsCopy ? 0 : packet.BodyLength;
        tunnel.SentPackets += sending.IsCopy ? 0 : 1;
        tunnel.SentBytes += usersBytes;
        tunnel.OverheadBytes -= usersBytes;
    }

    public void SendFrames(
        Instant now, Session session, Tunnel tunnel, in Endpoint endpoint, PacketRole role, ReadOnlySpan<byte> frames)
    {
        var datagram = Reserve(endpoint, DataHeader.Overhead + frames.Length, trafficClass: 0, maxBurstBytes: 0);
        frames.CopyTo(datagram[DataHeader.Length..]);
        var sent = new SentPacket { SentAt = now, Bytes = datagram.Length + endpoint.HeaderBytes, Role = role };
        Seal(session, tunnel, endpoint, sent, datagram, trafficClass: 0);
    }

    /// <summary>For news that is soon renewed, and so is not missed if there is no way for it.</summary>
    public void SendByQuickest(Instant now, ReadOnlySpan<byte> frames)
    {
        if (peer.Sessions.Current(now) is { } session && peer.Quickest(now) is { Endpoint: { } endpoint } tunnel)
        {
            SendFrames(now, session, tunnel, endpoint, PacketRole.Feedback, frames);
        }
    }

    /// <summary>Sends padding in an IP packet of this size.</summary>
    /// <returns>Its sequence number, or null if it is too large to leave the host.</returns>
    public long? TrySendSizeProbe(Instant now, Session session, Tunnel tunnel, in Endpoint endpoint, int size)
    {
        var datagram = context.Workspace.BodyFor(endpoint.IsRelayed).AsSpan(0, size - endpoint.HeaderBytes);
        datagram.Clear();
        new WireWriter(datagram[DataHeader.Length..]).FrameHeader(FrameType.Padding, datagram.Length - OutboundPacket.Overhead);
        session.Seal(tunnel.Id, tunnel.Estimator.NextSequence, datagram);
        var hasLeft = endpoint.IsRelayed || _underlay.TrySendWhole(endpoint, datagram);
        if (endpoint.IsRelayed)
        {
            context.Relay.Send(now, endpoint, datagram, trafficClass: 0);
        }

        // The nonce is spent either way.
        var sent = new SentPacket { SentAt = now, Bytes = hasLeft ? size : 0, Role = PacketRole.SizeProbe };
        var sequence = tunnel.Control.OnSent(sent);
        tunnel.OverheadBytes += hasLeft ? datagram.Length : 0;
        return hasLeft ? sequence : null;
    }

    private static void WriteBody(ref WireWriter writer, scoped in OutboundPacket packet, in Sending sending)
    {
        sending.Numbering?.Write(ref writer, packet.Type);
        writer.Bytes(packet.Head);
        writer.Bytes(packet.Tail);
    }

    private void Seal(Session session, Tunnel tunnel, in Endpoint endpoint, in SentPacket sent, Span<byte> datagram, byte trafficClass)
    {
        session.Seal(tunnel.Id, tunnel.Control.OnSent(sent), datagram);
        tunnel.OverheadBytes += datagram.Length;
        if (endpoint.IsRelayed)
        {
            context.Relay.Send(sent.SentAt, endpoint, datagram, trafficClass);
        }
    }

    private Span<byte> Reserve(scoped in Endpoint endpoint, int length, byte trafficClass, int maxBurstBytes) => endpoint.IsRelayed
        ? context.Workspace.RelayedDatagram.AsSpan(0, length)
        : _underlay.Reserve(endpoint, length, trafficClass, maxBurstBytes);

    private Span<byte> Reserve(Tunnel tunnel, scoped in Endpoint endpoint, int bodyLength, byte trafficClass)
    {
        var maxBurstBytes = (int)Math.Min(tunnel.Estimator.Capacity.Rate.BytesPerSecond * BurstSeconds, int.MaxValue);
        return Reserve(endpoint, OutboundPacket.Overhead + bodyLength, trafficClass, maxBurstBytes);
    }

    private void SendInPieces(
        Session session, Tunnel tunnel, in SentPacket whole, FrameType type, ReadOnlySpan<byte> body, byte trafficClass)
    {
        var endpoint = tunnel.Endpoint!.Value;
        var room = tunnel.Mtu.Value - endpoint.HeaderBytes - OutboundPacket.Overhead - Fragment.HeadLength;
        for (var fragment = Fragment.First(type, body.Length, room); fragment.Index < fragment.Count; fragment = fragment.Next)
        {
            var piece = body[fragment.Range];
            var datagram = Reserve(tunnel, endpoint, Fragment.HeadLength + piece.Length, trafficClass);
            var writer = new WireWriter(datagram[DataHeader.Length..]);
            fragment.Write(ref writer, piece);
            var sent = fragment.IsLast ? whole : new SentPacket { SentAt = whole.SentAt, Role = PacketRole.Piece };
            Seal(session, tunnel, endpoint, sent with { Bytes = datagram.Length + endpoint.HeaderBytes }, datagram, trafficClass);
        }

        if (tunnel.Mtu.Want(whole.Bytes))
        {
            peer.WakeBy(whole.SentAt);
        }
    }
}
