namespace OverlayRouter.Control.Pricing;

/// <summary>A flow towards one peer: its target, and the prices and budgets that hold it.</summary>
internal sealed class PricedFlow(int index, Duration delayTarget)
{
    private const double MinShare = 0.01;
    private const double RateGain = 1.0 / 16;

    private readonly TargetWatch _watch = new();
    private int _arrivals;
    private double _usualArrivals;
    private double _packetsPerSecond;

    public Duration DelayTarget => delayTarget;

    public bool TargetMet => _watch.IsMet;

    public DelayHistogram Delays { get; } = new();

    /// <summary>The packets that may be on their way at once, over all tunnels, if the mean delay is to meet the target.</summary>
    public double Budget => _packetsPerSecond * delayTarget.Seconds;

    public void OnArrival(ref FlowAccount account, Duration delay)
    {
        _arrivals++;
        account.PacketSeconds += delay.Seconds;
        Delays.Add(delay);
    }

    /// <summary>Moves prices and budgets by what was reported in the time <paramref name="elapsed"/>.</summary>
    public void Step(Instant now, Duration elapsed, ReadOnlySpan<ControlledTunnel> tunnels, ControllerSettings settings)
    {
        _packetsPerSecond += ((_arrivals / elapsed.Seconds) - _packetsPerSecond) * Math.Min(1, elapsed.Seconds);
        if (_arrivals == 0)
        {
            return;
        }

        _usualArrivals = _usualArrivals == 0 ? _arrivals : _usualArrivals + ((_arrivals - _usualArrivals) * RateGain);
        Span<double> shares = stackalloc double[tunnels.Length];
        Span<double> prices = stackalloc double[tunnels.Length];
        var totalTargets = 0.0;
        for (var i = 0; i < tunnels.Length; i++)
        {
            ref var account = ref tunnels[i].Account(index);
            var targets = account.PacketSeconds / delayTarget.Seconds;
            var overBudget = (targets - (account.Share * _arrivals)) / _usualArrivals;
            prices[i] = account.Price = Prices.Step(account.Price, overBudget, settings.PriceStep, settings.MaxPrice);
            shares[i] = account.Share;
            account.PacketSeconds = 0;
            totalTargets += targets;
        }

        Replicator.Step(shares, prices, settings.BudgetStep, MinShare);
        for (var i = 0; i < tunnels.Length; i++)
        {
            tunnels[i].Account(index).Share = shares[i];
        }

        _watch.Add(now, _arrivals, totalTargets);
        _arrivals = 0;
    }
}
