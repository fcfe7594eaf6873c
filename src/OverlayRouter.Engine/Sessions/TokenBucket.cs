namespace OverlayRouter.Engine.Sessions;

/// <summary>Allows so many events a second, and a tenth of a second's worth at once.</summary>
internal sealed class TokenBucket(int perSecond)
{
    private static readonly Duration Burst = Duration.FromMilliseconds(100);

    private readonly Duration _cost = Duration.FromSeconds(1.0 / perSecond);
    private Instant _paidUntil = Instant.LongAgo;

    public bool TryTake(Instant now, bool leavesHalf = false)
    {
        if (_paidUntil - now >= (leavesHalf ? Burst / 2 : Burst))
        {
            return false;
        }

        _paidUntil = Instant.Max(_paidUntil, now) + _cost;
        return true;
    }

    /// <summary>Takes the next token, even one that is yet to come, so that those who wait are served in turn.</summary>
    /// <returns>When it may be used.</returns>
    public Instant Reserve(Instant now)
    {
        _paidUntil = Instant.Max(_paidUntil, now) + _cost;
        return Instant.Max(now, _paidUntil - Burst);
    }
}
