using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine;

/// <summary>Tells the host once of each change in a peer's tunnels and targets.</summary>
internal sealed class ChangeAnnouncer(RouterContext context, Peer peer)
{
    private readonly bool[] _wasMissed = new bool[Limits.Flows];

    public void OpenFlow(int flow) => _wasMissed[flow] = false;

    public void Announce()
    {
        foreach (var tunnel in peer.Tunnels.All)
        {
            if (tunnel.WasUp != tunnel.Estimator.IsUp && !tunnel.IsRetired)
            {
                tunnel.WasUp = !tunnel.WasUp;
                context.Events.TunnelChanged(peer.Settings.Name, peer.Tunnels.LabelOf(tunnel), tunnel.WasUp);
                (tunnel.WasUp ? null : tunnel.WentDown)?.Invoke();
            }
        }

        foreach (var i in context.Flows.InOrder)
        {
            var flow = peer.Controller.Flows[i];
            if (_wasMissed[i] == flow.TargetMet)
            {
                _wasMissed[i] = !flow.TargetMet;
                context.Events.TargetChanged(peer.Settings.Name, context.Flows.Slots[i].Name, flow.HeldTarget, flow.TargetMet);
            }
        }
    }
}
