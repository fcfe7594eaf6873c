namespace OverlayRouter.Lab.Underlay;

/// <summary>
/// A radio that may send once in each interval, and then sends an interval's worth of bytes at once. A large packet spans several
/// grants, and what finds the queue empty is wasted.
/// </summary>
internal sealed class GrantCursor(Duration interval, Instant start)
{
    private long _grant;
    private double _spentShare;

    public static GrantCursor? Of(LinkConditions conditions, Instant start) =>
        conditions.GrantInterval > Duration.Zero ? new GrantCursor(conditions.GrantInterval, start) : null;

    public GrantCursor Copy() => (GrantCursor)MemberwiseClone();

    /// <summary>When the last byte leaves of a packet that is first in the queue at <paramref name="now"/>.</summary>
    public Instant Transmit(Instant now, int bytes, DataRate rate)
    {
        if (start + (interval * _grant) < now)
        {
            _grant = ((now - start).Nanoseconds + interval.Nanoseconds - 1) / interval.Nanoseconds;
            _spentShare = 0;
        }

        // Rounding must not push a packet that just fits into the next grant.
        _spentShare += bytes / (rate.BytesPerSecond * interval.Seconds);
        var further = (long)(_spentShare - 1e-9);
        _grant += further;
        _spentShare -= further;
        return start + (interval * _grant);
    }
}
