using OverlayRouter.Control.Pricing;
using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Budgets;

/// <summary>A destination's pools, one for each name that its peers share. All of a node's threads use the same.</summary>
internal sealed class SharedBudgets
{
    private readonly Dictionary<FlowId, BudgetPool<NodeId>> _pools = [];
    private readonly Lock _lock = new();

    public double Claim(Instant now, FlowId flow, NodeId source, BudgetClaim claim)
    {
        lock (_lock)
        {
            if (!_pools.TryGetValue(flow, out var pool))
            {
                _pools[flow] = pool = new BudgetPool<NodeId>();
            }

            return pool.Claim(now, source, claim);
        }
    }

    public void Leave(FlowId flow, NodeId source)
    {
        lock (_lock)
        {
            _pools[flow].Leave(source);
            if (_pools[flow].IsEmpty)
            {
                _pools.Remove(flow);
            }
        }
    }
}
