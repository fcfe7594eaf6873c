using OverlayRouter.Control.Sharing;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Budgets;

/// <summary>The source's side of shared budgets: it tells one peer its flows' claims, and holds them to what it allows.</summary>
internal sealed class BudgetClient(RouterContext context, Peer peer)
{
    // By slot, for the flows that are shared.
    private readonly Dictionary<int, SharedFlow> _shared = [];
    private Instant _claimAt = Instant.LongAgo;

    public void FollowFlows()
    {
        foreach (var (slot, flow) in context.Flows.Slots.Index())
        {
            if (flow.IsShared && context.Flows.InOrder.Contains(slot))
            {
                var id = FlowId.Of(flow.Name);
                _shared[slot] = _shared.TryGetValue(slot, out var kept) && kept.Id == id ? kept : new SharedFlow(id);
            }
            else if (_shared.Remove(slot))
            {
                peer.Controller.Flows[slot].Allowance = 1;
            }
        }
    }

    public void OnPacket(TrafficLabel label) => _shared.GetValueOrDefault(label.Flow)?.Count(isOwn: !label.IsRelayed);

    public void Advance(Instant now)
    {
        foreach (var (slot, flow) in _shared)
        {
            var allowedUntil = flow.AllowedUntil;
            peer.Controller.Flows[slot].Allowance = now < allowedUntil ? peer.Controller.Flows[slot].Allowance : 1;
            peer.WakeBy(now < allowedUntil ? allowedUntil : Instant.Never);
        }

        if (_shared.Count > 0 && peer.Activity.IsBusy(now))
        {
            if (now >= _claimAt)
            {
                _claimAt = now + Allowance.Interval;
                SendClaims(now);
            }

            peer.WakeBy(_claimAt);
        }
    }

    public void OnAllowance(Instant now, AllowanceFrame frame)
    {
        foreach (var slot in context.Flows.InOrder)
        {
            if (_shared.TryGetValue(slot, out var flow) && flow.Id == frame.Flow)
            {
                flow.AllowedUntil = now + Allowance.Lifetime;
                peer.Controller.Flows[slot].Allowance = Allowance.Limit(frame.Allowance);
            }
        }
    }

    private void SendClaims(Instant now)
    {
        var writer = new WireWriter(stackalloc byte[Limits.Flows * ClaimFrame.Length]);
        foreach (var (slot, flow) in _shared)
        {
            var whole = peer.Controller.Flows[slot].Claim;
            if (whole with { Budget = whole.Budget * flow.TakeOwnPart() } is { Budget: >= ClaimFrame.LeastBudget } claim)
            {
                new ClaimFrame(flow.Id, claim).Write(ref writer);
            }
        }

        if (writer.Length > 0)
        {
            peer.Transmitter.SendByQuickest(now, writer.Written);
        }
    }
}
