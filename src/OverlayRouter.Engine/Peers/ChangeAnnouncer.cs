namespace OverlayRouter.Engine.Peers;

/// <summary>Tells the host once of each change in a peer's tunnels and targets.</summary>
internal sealed class ChangeAnnouncer(RouterContext context, Peer peer)
{
    private readonly bool[] _wasMissed = new bool[context.Settings.Flows.Count];

    public void Announce()
    {
        foreach (var tunnel in peer.Tunnels.All)
        {
            if (tunnel.WasUp != tunnel.Estimator.IsUp)
            {
                tunnel.WasUp = !tunnel.WasUp;
                context.Events.TunnelChanged(peer.Settings.Name, tunnel.Name, tunnel.WasUp);
            }
        }

        for (var i = 0; i < _wasMissed.Length; i++)
        {
            var flow = peer.Controller.Flows[i];
            if (_wasMissed[i] == flow.TargetMet)
            {
                _wasMissed[i] = !flow.TargetMet;
                context.Events.TargetChanged(
                    peer.Settings.Name, context.Settings.Flows[i].Name, flow.DelayTarget, flow.TargetMet);
            }
        }
    }
}
