namespace OverlayRouter.Control.Policies;

/// <summary>
/// The control law of RFC 8289: once a queue has stood above its target for an interval, signal ever more often.
/// </summary>
internal struct CoDel
{
    private const int MemoryInIntervals = 16;

    private Instant? _aboveSince;
    private Instant _signalAt;
    private int _count;
    private int _startCount;
    private bool _isSignalling;

    public void OnBelowTarget() => (_aboveSince, _isSignalling) = (null, false);

    /// <returns>Whether to drop or mark this packet.</returns>
    public bool OnAboveTarget(Instant now, Duration interval)
    {
        _aboveSince ??= now;
        if (_isSignalling ? now < _signalAt : now - _aboveSince < interval)
        {
            return false;
        }

        if (_isSignalling)
        {
            _count++;
        }
        else
        {
            // The rate that last controlled the queue is a good guess for it now.
            var lastRun = now - _signalAt < interval * MemoryInIntervals ? _count - _startCount : 1;
            (_isSignalling, _signalAt) = (true, now);
            _count = _startCount = Math.Max(1, lastRun);
        }

        _signalAt += interval * (1 / Math.Sqrt(_count));
        return true;
    }
}
