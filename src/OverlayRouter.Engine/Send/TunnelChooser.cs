using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Send;

/// <summary>Asks the controller which tunnel a connection's next packet should take.</summary>
internal sealed class TunnelChooser(Peer peer)
{
    private Tunnel? _lastChosen;

    public Choice Describe(Instant now, Connection connection, int bytes) =>
        peer.Controller.Selector.Describe(now, connection.Label.Flow, bytes) with
        {
            Keeper = connection.Label.IsTcp ? connection.Keeper : null,
            IsOrdered = connection.WantsOrder,
            IsDirectOnly = connection.Label.IsRelayed,
            Deadline = connection.Flow.Deadline,
            Held = connection.StoredBytes > 0 || MeetsCrowd(connection) ? connection : null,
        };

    public Tunnel? Choose(in Choice choice)
    {
        // When every tunnel seems down it may be only the reports that fail, so the last one chosen is still worth a try.
        if (peer.Controller.Selector.Choose(choice) is { } chosen && chosen != _lastChosen?.Control)
        {
            _lastChosen = peer.Tunnels.Find(chosen.Id);
        }

        return _lastChosen is { Endpoint: { } endpoint } && !(endpoint.IsRelayed && choice.IsDirectOnly) ? _lastChosen : null;
    }

    /// <summary>The peer has started anew, and knows none of our tunnels.</summary>
    public void Restart() => _lastChosen = null;

    private bool MeetsCrowd(Connection connection)
    {
        foreach (var tunnel in peer.Tunnels.All)
        {
            if (!tunnel.Queue.IsEmpty && connection.BytesAhead(tunnel) > 0)
            {
                return true;
            }
        }

        return false;
    }
}
