using OverlayRouter.Control.Policies;
using OverlayRouter.Engine.Snapshots;

namespace OverlayRouter.Lab.Demo;

/// <summary>One picture of the running demo. Shares and measured delays cover the time since the picture before.</summary>
internal sealed record DemoFrame(Duration Elapsed, Duration Length, DemoPhase? Phase, IReadOnlyList<DemoFrame.PolicyRow> Policies)
{
    internal sealed record PolicyRow(PolicyKind Policy, Duration? MeasuredDelay, IReadOnlyList<TunnelRow> Tunnels)
    {
        public static PolicyRow Between(TestbedReading before, TestbedReading now)
        {
            var flow = now.Peer.Flows.Single();
            var sent = now.Peer.Tunnels.Zip(before.Peer.Tunnels, (late, early) => late.SentPackets - early.SentPackets).ToList();
            var total = Math.Max(1.0, sent.Sum());
            var tunnels = now.Peer.Tunnels.Select((tunnel, i) => now.Policy == PolicyKind.PocT
                ? new TunnelRow(tunnel, sent[i] / total, flow.Prices[i], flow.Budgets[i])
                : new TunnelRow(tunnel, sent[i] / total));
            return new PolicyRow(now.Policy, now.Arrivals.MeanDelaySince(before.Arrivals), [.. tunnels]);
        }
    }

    /// <summary>Price and budget are null under a policy that does not use them.</summary>
    internal sealed record TunnelRow(TunnelSnapshot Estimate, double Share, double? Price = null, double? Budget = null);
}
