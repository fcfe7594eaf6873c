namespace OverlayRouter.Lab.Comparisons;

/// <summary>What is kept of one run. Flows are in the scenario's order.</summary>
internal sealed record RunOutcome(Figures Overall, IReadOnlyList<Figures> Flows, RunHistory? History)
{
    /// <summary>For each source the tunnel that it kept to, in a run without bonding.</summary>
    public IReadOnlyList<string>? OnlyTunnels { get; init; }
}
