namespace OverlayRouter.Control.Policies;

/// <summary>POC-T as Singh and Modiano print it: the least price times the flow's packets in flight.</summary>
internal sealed class PocTPaper : ScoringPolicy
{
    // The paper leaves ties open, and every price is zero under a slack target. This settles them for the emptier tunnel.
    private const double TieBreak = 1e-9;

    protected override double Score(ControlledTunnel tunnel, in Choice choice)
    {
        ref var account = ref tunnel.Account(choice.Flow.Index);
        return (account.Price + TieBreak) * account.InFlight;
    }
}
