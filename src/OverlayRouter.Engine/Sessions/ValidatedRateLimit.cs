using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Sessions;

/// <summary>
/// The key exchanges for addresses that have shown a cookie. One host may use all that is spare, since many peers may be behind
/// it, but past its share it leaves room for the others.
/// </summary>
internal sealed class ValidatedRateLimit
{
    private const int PerSecond = 1000;
    private const int SharePerSecond = 20;

    private readonly TokenBucket _bucket = new(PerSecond);

    // Only what is granted is counted, so the bucket bounds the size.
    private readonly Dictionary<(EndpointKind, UInt128), int> _granted = [];
    private Instant _countUntil = Instant.LongAgo;

    public bool TryTake(Instant now, in Endpoint from)
    {
        if (now >= _countUntil)
        {
            _granted.Clear();
            _countUntil = now + Duration.FromSeconds(1);
        }

        var granted = _granted.GetValueOrDefault(from.Party);
        if (!_bucket.TryTake(now, leavesHalf: granted >= SharePerSecond))
        {
            return false;
        }

        _granted[from.Party] = granted + 1;
        return true;
    }
}
