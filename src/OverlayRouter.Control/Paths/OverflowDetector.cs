namespace OverlayRouter.Control.Paths;

/// <summary>Finds the size of a link's buffer, from packets being lost mostly when its queue is at its longest.</summary>
internal sealed class OverflowDetector
{
    // In microseconds.
    private double _mean;
    private double _deviation;
    private double _latest;
    private double _atLoss;

    // By how many deviations the queue before a loss exceeds the usual one: zero for random loss.
    private double _score;
    private bool _overflows;

    public Duration? Buffer => _overflows ? Duration.FromMicroseconds((long)_atLoss) : null;

    /// <returns>Whether the loss that it follows came of a queue that had been standing.</returns>
    public bool OnArrival(int queuedMicroseconds, bool followsLoss)
    {
        // A burst from a late host overflows an empty buffer too, and says nothing of the rate.
        var isOverflow = followsLoss && _overflows && _latest > _atLoss * 0.8 && _mean > _atLoss * 0.45;
        if (followsLoss)
        {
            _atLoss += (_latest - _atLoss) / (_latest > _atLoss ? 4 : 16);
            _score += (Math.Clamp((_latest - _mean) / (_deviation + 100), -2, 2) - _score) / 32;
            _overflows = _score > (_overflows ? 0.25 : 0.6);
        }

        _latest = queuedMicroseconds;
        _mean += (_latest - _mean) / 256;
        _deviation += (Math.Abs(_latest - _mean) - _deviation) / 256;
        return isOverflow;
    }
}
