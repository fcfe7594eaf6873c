namespace OverlayRouter.Lab.Underlay;

/// <summary>
/// Spends a trace's opportunities as Mahimahi does: small packets share one, a large packet spans several, and one that finds
/// the queue empty is wasted.
/// </summary>
internal sealed class TraceCursor(LinkTrace trace, Instant start)
{
    private long _opportunity;
    private long _spentBytes;

    public TraceCursor Copy() => (TraceCursor)MemberwiseClone();

    /// <summary>When the last byte leaves of a packet that is first in the queue at <paramref name="now"/>.</summary>
    public Instant Transmit(Instant now, int bytes)
    {
        if (start + trace.TimeOf(_opportunity) < now)
        {
            _opportunity = trace.FirstFrom(now - start);
            _spentBytes = 0;
        }

        _spentBytes += bytes;
        while (_spentBytes > Datagram.FullSizeBytes)
        {
            _spentBytes -= Datagram.FullSizeBytes;
            _opportunity++;
        }

        return start + trace.TimeOf(_opportunity);
    }
}
