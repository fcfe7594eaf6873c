namespace OverlayRouter.Control.Policies;

/// <summary>A policy that takes the tunnel with the least score.</summary>
internal abstract class ScoringPolicy : IPolicy
{
    public ControlledTunnel? Choose(ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice)
    {
        var best = new Least();
        foreach (var tunnel in tunnels)
        {
            best.Offer(tunnel, Score(tunnel, choice));
        }

        return best.Tunnel;
    }

    protected abstract double Score(ControlledTunnel tunnel, in Choice choice);
}
