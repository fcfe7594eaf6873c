using OverlayRouter.Control.Policies;
using OverlayRouter.Lab.Baselines;
using OverlayRouter.Lab.Simulation;

namespace OverlayRouter.Benchmarks.Sweep;

/// <summary>What one Cubic stream gets through the overlay and on the best bare link, in Mbit/s of whole IP packets.</summary>
internal sealed record StreamComparison(ImperfectNetwork Network, double Overlay, double BestBare)
{
    public const double WantedOfBare = 0.9;
    public const double WantedOfSum = 0.7;

    public double OfBare => Overlay / BestBare;

    public double OfSum => Overlay / Network.SumMegabits;

    public bool MatchesBare => Overlay >= WantedOfBare * BestBare;

    public bool FillsLinks => OfSum >= WantedOfSum;

    public static StreamComparison Hold(int seed, int seconds)
    {
        var network = ImperfectNetwork.Draw(seed);
        var plan = new RunPlan(network.ToScenario(seconds), seed);
        var best = 0.0;
        foreach (var (index, link) in network.Links.Index().OrderByDescending(link => link.Item.Megabits))
        {
            best = link.Megabits > best ? Math.Max(best, Megabits(new SingleLinks([index]).Start(plan))) : best;
        }

        return new(network, Megabits(new PolicyRun(plan, PolicyKind.PocT)), best);

        double Megabits(IRun run)
        {
            run.RunUntil(plan.TrafficEnd);
            return new DataRate((double)run.Flows[0].BytesArrived(plan.CountFrom, plan.TrafficEnd) / seconds).MegabitsPerSecond;
        }
    }
}
