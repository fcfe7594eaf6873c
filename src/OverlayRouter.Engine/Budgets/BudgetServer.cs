using OverlayRouter.Control.Sharing;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Budgets;

/// <summary>The destination's side of shared budgets: one peer's places in the pools. It hears only its own allowances.</summary>
internal sealed class BudgetServer(RouterContext context, Peer peer)
{
    // Each claim draws a datagram and takes a lock that all workers share, and one packet has room for thousands.
    private static readonly Duration MinGap = Allowance.Interval / 2;

    private readonly Dictionary<FlowId, Instant> _heldUntil = [];

    public void OnClaim(Instant now, ClaimFrame frame)
    {
        var isWelcome = _heldUntil.TryGetValue(frame.Flow, out var until)
            ? now >= until - Allowance.Lifetime + MinGap
            : _heldUntil.Count < Limits.Flows;
        if (isWelcome)
        {
            _heldUntil[frame.Flow] = now + Allowance.Lifetime;
            peer.WakeBy(now + Allowance.Lifetime);
            var allowance = context.Budgets.Claim(now, frame.Flow, peer.Settings.Id, frame.Claim);
            var writer = new WireWriter(stackalloc byte[AllowanceFrame.Length]);
            new AllowanceFrame(frame.Flow, allowance).Write(ref writer);
            peer.Transmitter.SendByQuickest(now, writer.Written);
        }
    }

    public void Expire(Instant now)
    {
        foreach (var (flow, until) in _heldUntil)
        {
            if (now >= until)
            {
                _heldUntil.Remove(flow);
                context.Budgets.Leave(flow, peer.Settings.Id);
            }
            else
            {
                peer.WakeBy(until);
            }
        }
    }
}
