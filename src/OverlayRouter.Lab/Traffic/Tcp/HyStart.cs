namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>Ends slow start early: when a train of acknowledgements lasts half a round trip, or the delay rises.</summary>
internal sealed class HyStart
{
    private const int LeastWindow = 16;
    private const int Samples = 8;

    private static readonly Duration TrainGap = Duration.FromMilliseconds(2);
    private static readonly Duration LeastRise = Duration.FromMilliseconds(4);
    private static readonly Duration MostRise = Duration.FromMilliseconds(16);

    private Instant _roundStart;
    private Instant _trainEnd;
    private Duration _leastOfRound;
    private int _samples;
    private bool _hasEnded;

    public Duration LeastRoundTrip { get; private set; }

    /// <summary>True at most once.</summary>
    public bool IsLinkFull(in AckSample ack, int window)
    {
        if (ack.StartsRound)
        {
            (_roundStart, _trainEnd, _samples) = (ack.Now, ack.Now, 0);
        }

        if (ack.RoundTrip is not { } roundTrip)
        {
            return false;
        }

        LeastRoundTrip = LeastRoundTrip == default ? roundTrip : Duration.Min(LeastRoundTrip, roundTrip);
        if (_hasEnded || window < LeastWindow)
        {
            return false;
        }

        _trainEnd = ack.Now - _trainEnd <= TrainGap ? ack.Now : _trainEnd;
        _leastOfRound = _samples++ == 0 ? roundTrip : Duration.Min(_leastOfRound, roundTrip);
        var rise = Duration.Min(MostRise, Duration.Max(LeastRise, LeastRoundTrip / 8));
        _hasEnded = _trainEnd - _roundStart > LeastRoundTrip / 2 || (_samples > Samples && _leastOfRound > LeastRoundTrip + rise);
        return _hasEnded;
    }
}
