namespace OverlayRouter.Control.Paths;

/// <summary>
/// Keeps a tunnel's queue in the underlay short but never empty. It lets packets go in small bursts, whose spacing on arrival
/// keeps the capacity measured.
/// </summary>
internal sealed class Pacer
{
    private const int MinQueueBytes = 4000;

    // Fewer packets in flight cannot make a queue worth checking for.
    private const int BulkInFlight = 30;

    private const int RadioStalls = 6;
    private const int RadioJitters = 50;

    // What a packet may find ahead of it, and what keeps the link busy while this thread is late.
    private static readonly Duration UsualQueue = Duration.FromMilliseconds(6);
    private static readonly Duration ShortBuffer = Duration.FromMilliseconds(40);
    private static readonly Duration MaxRadioQueue = Duration.FromMilliseconds(200);

    private readonly FloorCheck _check = new();
    private bool _isFull;

    /// <summary>How long until the tunnel takes another packet: zero if it does now.</summary>
    /// <param name="now">The sender's time.</param>
    /// <param name="estimator">The tunnel's.</param>
    /// <param name="isShared">Whether several connections are sending to the peer.</param>
    public Duration Pause(Instant now, TunnelEstimator estimator, bool isShared)
    {
        if (!estimator.IsUp)
        {
            return Duration.Zero;
        }

        var queue = estimator.Wait(now);
        var least = Duration.Max(UsualQueue, Duration.Max(estimator.Capacity.TimeToSend(MinQueueBytes), estimator.Jitter * 2));
        if (estimator.Congestion is { Bottleneck: not null, Buffer: { } buffer })
        {
            if (estimator.Congestion.IsShared && buffer < ShortBuffer)
            {
                // A buffer this short limits the delay by itself, and only the rate decides our share.
                return estimator.Congestion.Pause(now);
            }

            least = Duration.Min(least, Duration.Max(buffer / 2, estimator.Jitter * 2));
        }

        var limit = Duration.Max(least, Room(estimator, isShared));
        var resume = limit - (least / 2);
        _isFull = queue > (_isFull ? resume : limit);
        var isPressed = _isFull || (estimator.CrossTraffic > Duration.Zero && estimator.InFlight > BulkInFlight);
        var pause = Duration.Max(_isFull ? queue - resume : Duration.Zero, _check.Pause(now, estimator, isPressed));
        return Duration.Max(pause, estimator.Congestion.Pause(now));
    }

    private static Duration Room(TunnelEstimator estimator, bool isShared)
    {
        // A connection that is alone delays nobody else, but a link that loses packets may have little buffer.
        var alone = isShared || estimator.Loss > 0 ? Duration.Zero : Duration.Min(RadioQueue(estimator), MaxRadioQueue);

        // A queue serves everyone in proportion to what they have in it, so to keep ours short would be to give up our share.
        return Duration.Max(alone, estimator.CrossTraffic * 1.25);
    }

    /// <summary>
    /// A radio makes up for a stall in a rush, and can only do so with packets that it already has. A busy host stalls too, but
    /// has little jitter in between.
    /// </summary>
    private static Duration RadioQueue(TunnelEstimator estimator) =>
        Duration.Min(estimator.Stalls * RadioStalls, (estimator.Jitter - JitterEstimator.OfBusyHost) * RadioJitters);
}
