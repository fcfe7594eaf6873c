namespace OverlayRouter.Control.Policies;

/// <summary>The predicted delay, plus a priced toll for the delay that the packet would inflict on those after it.</summary>
internal sealed class PocT : ScoringPolicy
{
    /// <summary>In nanoseconds, including the offset between the clocks.</summary>
    public static double Score(ControlledTunnel tunnel, in Choice choice, double price)
    {
        var estimator = tunnel.Estimator;
        var wait = estimator.Wait(choice.Now) + (estimator.Overdue(choice.Horizon) * 2);

        // A burst that meets an empty queue harms nobody after it, so the toll grows only as the queue lasts.
        var toll = Duration.Min(wait * price, choice.Now - estimator.BusySince);
        return (estimator.Floor + wait + estimator.Capacity.TimeToSend(choice.Bytes) + toll).Nanoseconds;
    }

    protected override double Score(ControlledTunnel tunnel, in Choice choice) =>
        Score(tunnel, choice, tunnel.Account(choice.Flow).Price);
}
