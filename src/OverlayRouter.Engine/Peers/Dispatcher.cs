using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Peers;

/// <summary>Puts users' packets on the tunnels that the controller chooses, and holds them while there is none.</summary>
internal sealed class Dispatcher(RouterContext context, Peer peer)
{
    private readonly HoldQueue _held = new(context.Drops);
    private Tunnel? _lastChosen;

    public Instant NextExpiry => _held.NextExpiry;

    public void Send(Instant now, in OutboundPacket packet)
    {
        if (packet.SealedLength > OutboundPacket.MaxSealedLength)
        {
            context.Drops.Add(DropReason.TooLarge);
        }
        else if (!TrySend(now, packet))
        {
            _held.Add(now, packet);
            context.Timers.WakeBy(peer, NextExpiry);
        }
    }

    /// <summary>Sends what was held, if there is a way now.</summary>
    public void Release(Instant now)
    {
        _held.Expire(now);
        while (!_held.IsEmpty && peer.Sessions.Current(now) is not null && peer.Quickest(now) is not null)
        {
            Send(now, _held.Take());
        }
    }

    /// <summary>The peer has started anew, and knows none of our tunnels.</summary>
    public void Restart() => _lastChosen = null;

    private bool TrySend(Instant now, in OutboundPacket packet)
    {
        if (peer.Sessions.Current(now) is not { } session)
        {
            return false;
        }

        // When every tunnel seems down it may be only the reports that fail, so the last one chosen is still worth a try.
        if (peer.Controller.Choose(now, packet.Flow, packet.SealedLength) is { } chosen && chosen != _lastChosen?.Control)
        {
            _lastChosen = peer.Tunnels.Find(chosen.Id);
        }

        if (_lastChosen is not { Route: { } route } tunnel)
        {
            return false;
        }

        peer.Transmitter.SendData(now, session, tunnel, route, packet);
        peer.Activity.OnAsked(now);
        return true;
    }
}
