namespace OverlayRouter.Lab.Underlay;

/// <summary>A policer's state. The default is a full bucket.</summary>
internal struct TokenBucket
{
    private double _spentBytes;
    private Instant _at;

    /// <summary>Whether a packet may pass. All may where <paramref name="rate"/> is zero.</summary>
    public bool TryTake(Instant now, int bytes, DataRate rate, DataSize burst)
    {
        if (rate == default)
        {
            return true;
        }

        _spentBytes = _spentBytes > 0 ? Math.Clamp(_spentBytes - ((now - _at).Seconds * rate.BytesPerSecond), 0, burst.Bytes) : 0;
        _at = now;
        var passes = _spentBytes + bytes <= burst.Bytes;
        _spentBytes += passes ? bytes : 0;
        return passes;
    }
}
