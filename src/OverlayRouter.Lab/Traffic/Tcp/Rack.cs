namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>
/// Finds losses by time (RFC 8985): a segment is lost once a later one has been delivered and a reordering window has passed.
/// </summary>
internal sealed class Rack(Scoreboard board, RoundTripEstimate roundTrip)
{
    private const int DuplicateThreshold = 3;
    private const int RecoveriesToForget = 16;

    private int _newestDelivered = -1;
    private Duration _roundTrip;
    private int _windowSteps = 1;
    private int _recoveriesLeft;
    private int _widenedAtDelivered;

    public bool HasSeenReordering { get; set; }

    /// <summary>When <see cref="FindLosses"/> will find one without any further news.</summary>
    public Instant Deadline { get; private set; } = Instant.Never;

    public void OnDelivered(Instant now, in Delivered news)
    {
        HasSeenReordering |= news.ShowsReordering;
        if (news.Newest is { } newest)
        {
            _roundTrip = now - newest.At;
            _newestDelivered = Math.Max(_newestDelivered, newest.Number);
        }
    }

    /// <summary>A segment was repeated for nothing. The window widens, at most once in a round trip.</summary>
    public void OnDuplicate(int deliveredWhenSent, int delivered)
    {
        HasSeenReordering = true;
        if (deliveredWhenSent >= _widenedAtDelivered)
        {
            (_windowSteps, _recoveriesLeft, _widenedAtDelivered) = (_windowSteps + 1, RecoveriesToForget, delivered);
        }
    }

    public void OnRecovered() => _windowSteps = --_recoveriesLeft > 0 ? _windowSteps : 1;

    /// <returns>How many segments it marked as lost.</returns>
    public int FindLosses(Instant now, bool isRecovering)
    {
        var window = !HasSeenReordering && (isRecovering || board.Sacked >= DuplicateThreshold)
            ? Duration.Zero
            : Duration.Min(roundTrip.Least / 4 * _windowSteps, roundTrip.Smoothed);
        var lost = 0;
        Deadline = Instant.Never;
        for (; board.Oldest is { } oldest && oldest.Number < _newestDelivered; lost++)
        {
            if (oldest.At + _roundTrip + window > now)
            {
                Deadline = oldest.At + _roundTrip + window;
                break;
            }

            board.LoseOldest();
        }

        return lost;
    }
}
