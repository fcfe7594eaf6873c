using OverlayRouter.Control.Policies;
using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control;

internal sealed record ControllerSettings
{
    public PolicyKind Policy { get; init; } = PolicyKind.PocT;

    /// <summary>How often prices and budgets take a step.</summary>
    public Duration PriceInterval { get; init; } = Duration.FromMilliseconds(50);

    /// <summary>How far a price moves in one step when its tunnel is a whole flow budget over its share.</summary>
    public double PriceStep { get; init; } = 0.5;

    /// <summary>The gain of the replicator step, which must be slower than the prices that it follows.</summary>
    public double BudgetStep { get; init; } = 0.05;

    /// <summary>Where prices stop when a target cannot be met.</summary>
    public double MaxPrice { get; init; } = 16;

    public PriceGains PriceGains => new(PriceStep, BudgetStep, MaxPrice);

    /// <summary>How long a tunnel may go unmeasured while its peer has traffic.</summary>
    public Duration ProbeInterval { get; init; } = Duration.FromMilliseconds(100);

    /// <summary>Whether that also holds for sparse traffic, which is otherwise probed in proportion to its packets.</summary>
    public bool IsProbeIntervalFixed { get; init; }
}
