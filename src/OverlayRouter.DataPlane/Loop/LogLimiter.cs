namespace OverlayRouter.DataPlane.Loop;

/// <summary>Lets each kind of warning into the log once a minute. The counters still see them all.</summary>
internal sealed class LogLimiter<TKind>
    where TKind : notnull
{
    private const int MaxKinds = 64;

    private static readonly Duration Period = Duration.FromSeconds(60);

    private readonly HashSet<TKind> _seen = [];
    private Instant _periodEnd = Instant.LongAgo;

    public bool Allows(Instant now, TKind kind)
    {
        if (now >= _periodEnd)
        {
            _seen.Clear();
            _periodEnd = now + Period;
        }

        return _seen.Count < MaxKinds && _seen.Add(kind);
    }
}
