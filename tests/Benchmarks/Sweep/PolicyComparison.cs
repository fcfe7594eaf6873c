using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Scenarios;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>Every policy on one random network. One run of poc-t, with a target 10% above the best mean, is judged.</summary>
internal sealed record PolicyComparison(
    int Seed, Scenario Network, double Target, Outcome PocT, Outcome BestOther, double AllowedLoss)
{
    private const double Tolerance = 1.05;
    private const double UnreachableTarget = 1;

    /// <summary>
    /// Where every baseline loses 1% or more, no tail is finite, and those of the packets that arrived are compared.
    /// </summary>
    public double TailRatio =>
        double.IsFinite(BestOther.Tail) ? PocT.Tail / BestOther.Tail : PocT.ArrivedTail / BestOther.ArrivedTail;

    public bool IsTailMet => TailRatio <= Tolerance && PocT.Loss <= AllowedLoss;

    public bool IsTargetMet => PocT.Mean <= Target * Tolerance && PocT.Loss <= AllowedLoss;

    public static PolicyComparison Hold(int seed)
    {
        var network = RandomNetwork.Draw(seed);
        var all = Enum.GetValues<PolicyKind>().Select(policy => Outcome.Measure(network, seed, policy, UnreachableTarget))
            .ToList();

        // A policy that overflows a link cannot win with the delay of its survivors.
        var allowedLoss = network.Underlay.Links.Max(link => link.Forward.Loss) + 0.005;
        var ranked = all.OrderBy(outcome => outcome.Loss > allowedLoss);
        var target = ranked.ThenBy(outcome => outcome.Mean).First().Mean * 1.1;
        var bestOther = ranked
            .ThenBy(outcome => outcome.Tail)
            .ThenBy(outcome => outcome.ArrivedTail)
            .First(outcome => outcome.Policy != PolicyKind.PocT.ToName());
        return new(seed, network, target, Outcome.Measure(network, seed, PolicyKind.PocT, target), bestOther, allowedLoss);
    }
}
