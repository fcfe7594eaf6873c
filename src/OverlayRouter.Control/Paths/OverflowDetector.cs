namespace OverlayRouter.Control.Paths;

/// <summary>Finds the size of a link's buffer, from packets being lost mostly when its queue is at its longest.</summary>
internal sealed class OverflowDetector
{
    // The usual queue must be over fewer packets than the score is, or on a link that loses much any rise passes for overflow.
    private const int MemoryPackets = 64;
    private const int ScoreLosses = 32;
    private const int SizeLosses = 8;

    // Random loss scores within about 0.15 of zero. A buffer that has been found is kept short, and then scores less.
    private const double ScoreToFind = 0.6;
    private const double ScoreToKeep = 0.25;

    // One loss counts for no more deviations than this, and no queue is steadier than the hosts' timing.
    private const int MaxScore = 2;
    private const int LeastDeviation = 100;

    // Parts of the buffer. A burst from a late host fills an empty one too, and says nothing of the rate.
    private const double Full = 0.8;
    private const double Standing = 0.45;
    private const int StandingPackets = 256;

    // In microseconds.
    private double _mean;
    private double _standing;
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
        var isOverflow = followsLoss && _overflows && _latest > _atLoss * Full && _standing > _atLoss * Standing;
        if (followsLoss)
        {
            _atLoss += (_latest - _atLoss) / SizeLosses;
            _score += (Math.Clamp((_latest - _mean) / (_deviation + LeastDeviation), -MaxScore, MaxScore) - _score) / ScoreLosses;
            _overflows = _score > (_overflows ? ScoreToKeep : ScoreToFind);
        }

        _latest = queuedMicroseconds;
        _mean += (_latest - _mean) / MemoryPackets;
        _standing += (_latest - _standing) / StandingPackets;
        _deviation += (Math.Abs(_latest - _mean) - _deviation) / MemoryPackets;
        return isOverflow;
    }
}
