namespace OverlayRouter.Control.Policies;

/// <summary>The predicted delay, a priced toll for the delay that the packet would inflict on others, and a charge for risk.</summary>
internal sealed class PocT : IPolicy
{
    // A stall that has lasted some time is expected to last this many times as long again.
    private const int StallFactor = 3;

    // A lost packet weighs as much as one that is this late.
    private static readonly Duration LossCost = Duration.FromSeconds(1);

    // Busy hosts cause this much, and minding it would only put packets out of order.
    private static readonly Duration HarmlessJitter = Duration.FromMilliseconds(2);

    /// <summary>Like every score, it includes the offset between the clocks.</summary>
    public static Duration Score(ControlledTunnel tunnel, in Choice choice, double toll, double ease)
    {
        var estimator = tunnel.Estimator;
        var wait = estimator.Wait(choice.Now) + (estimator.Overdue(choice.Horizon) * StallFactor);

        // A burst that meets an empty queue harms nobody after it, so the toll grows only as the queue lasts.
        var inflicted = Duration.Min(wait * toll, choice.Now - estimator.BusySince) * choice.RelativeSize;

        // A flow that must fight for its mean puts up with jitter and with a little loss, but never with much.
        var jitter = Duration.Max(Duration.Zero, estimator.Jitter - HarmlessJitter);
        var risk = (jitter * ease) + (LossCost * (estimator.Loss * (ease + estimator.Loss)));
        return estimator.Floor + wait + estimator.Capacity.TimeToSend(choice.Bytes) + inflicted + risk;
    }

    public ControlledTunnel? Choose(ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice)
    {
        var best = new Least();
        foreach (var tunnel in tunnels)
        {
            var score = Score(tunnel, choice, tunnel.Account(choice.Flow.Index).Toll, choice.Flow.Ease);
            var surcharge = tunnel.Traits.IsMetered ? Metering.Surcharge(tunnel, tunnels, choice) : Duration.Zero;
            best.Offer(tunnel, (score + surcharge).Nanoseconds);
        }

        return best.Tunnel;
    }
}
