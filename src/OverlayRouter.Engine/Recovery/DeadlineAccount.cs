namespace OverlayRouter.Engine.Recovery;

/// <summary>How a flow with a deadline has fared towards one peer, and what it may still spend on copies.</summary>
internal sealed class DeadlineAccount
{
    // Savings fade, so that a quiet hour does not pay for a minute at twice the rate.
    private static readonly Duration Memory = Duration.FromSeconds(10);

    /// <summary>Its account with the packet store.</summary>
    public long StoredBytes;

    private double _savings;
    private Instant _earnedAt;

    public Duration Deadline { get; set; }

    public double Redundancy { get; set; }

    public bool CanCopy => Redundancy > 0;

    public bool CanCopyAll => Redundancy >= 1;

    public DeadlineTotals Totals { get; set; }

    public void Earn(Instant now, int bytes)
    {
        _savings = (_savings * Math.Max(0, 1 - ((now - _earnedAt) / Memory))) + (bytes * Redundancy);
        _earnedAt = now;
    }

    public bool TrySpend(int bytes)
    {
        if (_savings < bytes)
        {
            return false;
        }

        _savings -= bytes;
        Totals = Totals with { ExtraBytes = Totals.ExtraBytes + bytes };
        return true;
    }

    public void CountOnTime(bool wasRescued) =>
        Totals = Totals with { OnTime = Totals.OnTime + 1, Rescued = Totals.Rescued + (wasRescued ? 1 : 0) };

    public void CountLate() => Totals = Totals with { Late = Totals.Late + 1 };
}

/// <summary>What became of the packets of a flow with a deadline, as far as the sender has heard.</summary>
/// <param name="OnTime">Packets of which a copy arrived by the deadline.</param>
/// <param name="Late">The others: too slow, lost, or dropped in this node.</param>
/// <param name="Rescued">Those on time of which a later copy was the first to be reported.</param>
/// <param name="ExtraBytes">The users' bytes in all later copies.</param>
internal readonly record struct DeadlineTotals(long OnTime, long Late, long Rescued, long ExtraBytes);
