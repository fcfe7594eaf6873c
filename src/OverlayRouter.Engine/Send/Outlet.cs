using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Recovery;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Send;

/// <summary>
/// Where admitted packets leave the node: it says when a tunnel has room, and numbers the packets that need it.
/// </summary>
internal sealed class Outlet(Peer peer, ConnectionTable connections)
{
    public Duration Pause(Instant now, Tunnel tunnel) =>
        peer.Controller.Selector.Pause(now, tunnel.Control, connections.IsShared(now));

    /// <summary>One tunnel that keeps packets in order needs no help with it.</summary>
    public bool IsOrdered(Subflow subflow) =>
        subflow.Connection.WantsOrder
        && (peer.Tunnels.All.Length > 1
            || subflow.Tunnel.Estimator.Reordering > Duration.Zero
            || subflow.Connection.Flow.Deadline.HasValue);

    public DropReason? SendHeld(Instant now, Subflow subflow, in OutboundPacket packet, in EntryStamp stamp)
    {
        var choice = peer.Controller.Selector.Describe(now, packet.Label.Flow, packet.UnderlayLength);
        ReorderTimeouts.Review(stamp, subflow, choice);

        // The flow may have come to need numbers while the packet waited.
        return subflow.Connection.Fits(packet)
            ? peer.Retransmitter.Refuse(subflow, choice, stamp.EnteredAt) ?? Send(now, subflow, packet, stamp)
            : DropReason.TooLarge;
    }

    public DropReason? Send(Instant now, Subflow subflow, in OutboundPacket packet, in EntryStamp stamp)
    {
        if (peer.Sessions.Current(now) is not { } session
            || subflow.Tunnel is not { Endpoint: { } endpoint } tunnel
            || (endpoint.IsRelayed && packet.Label.IsRelayed))
        {
            return DropReason.NoTunnel;
        }

        var step = subflow.OnSent(stamp.Number);
        var numbering = new Numbering(subflow.Connection.Id, stamp.Number)
        {
            IsOrdered = IsOrdered(subflow),
            StepOnTunnel = tunnel.Estimator.Reordering > Duration.Zero ? default : step,
            ReorderTimeout = stamp.ReorderTimeout,
        };
        if (subflow.Connection.Flow.Deadline.HasValue)
        {
            peer.Retransmitter.Send(now, session, tunnel, packet, numbering, stamp);
        }
        else
        {
            var sending = new Sending(stamp.EnteredAt, numbering.IsOrdered ? numbering : null);
            peer.Transmitter.SendData(now, session, tunnel, packet, sending);
        }

        peer.Activity.OnAsked(now);
        return null;
    }
}
