namespace OverlayRouter.Engine.Recovery;

/// <summary>A flow with a deadline towards one peer: how it has fared, and what it may still spend.</summary>
internal sealed class DeadlineAccount
{
    /// <summary>Its account with the packet store.</summary>
    public long StoredBytes;

    private static readonly Duration Memory = Duration.FromSeconds(10);

    private (double Packets, double Late, double Crowded, double Seconds, Instant At) _recent;

    public Duration Deadline { get; set; }

    public RedundancyBudget Budget { get; } = new();

    public bool CanCopy => Budget.Redundancy > 0;

    public DeadlineTotals Totals { get; private set; }

    /// <summary>The part of its packets that has lately missed the deadline.</summary>
    public double RecentMisses => _recent.Late / Math.Max(1, _recent.Packets);

    public double PacketsPerSecond => _recent.Packets / Math.Max(1, _recent.Seconds);

    /// <summary>How many packets a repair must save. Where queues make packets late, it would make more so.</summary>
    public double RepairPrice(int bytes) =>
        Math.Max(Budget.Price, _recent.Crowded / Math.Max(1, _recent.Packets)) * Budget.RelativeSize(bytes);

    /// <summary>Adds the chance that a packet misses the deadline only because it had to queue.</summary>
    public void CountCrowded(double chance) => _recent.Crowded += chance;

    public bool TrySpend(int bytes, bool isRepair)
    {
        if (!Budget.TrySpend(bytes))
        {
            return false;
        }

        Totals = Totals with { ExtraBytes = Totals.ExtraBytes + bytes, Repairs = Totals.Repairs + (isRepair ? 1 : 0) };
        return true;
    }

    public void CountOnTime(ArrivedBy way)
    {
        _recent.Packets++;
        Totals = Totals with
        {
            OnTime = Totals.OnTime + 1,
            Rescued = Totals.Rescued + (way == ArrivedBy.Copy ? 1 : 0),
            Restored = Totals.Restored + (way == ArrivedBy.Repair ? 1 : 0),
        };
    }

    public void CountLate()
    {
        (_recent.Packets, _recent.Late) = (_recent.Packets + 1, _recent.Late + 1);
        Totals = Totals with { Late = Totals.Late + 1 };
    }

    public void Fade(Instant now)
    {
        var pause = _recent.Packets > 0 ? now - _recent.At : Duration.Zero;
        var kept = Math.Exp(-(pause / Memory));
        var seconds = (_recent.Seconds * kept) + (Memory.Seconds * (1 - kept));
        _recent = (_recent.Packets * kept, _recent.Late * kept, _recent.Crowded * kept, seconds, now);
    }
}

internal enum ArrivedBy
{
    Itself,
    Copy,
    Repair,
}

/// <summary>What became of the packets of a flow with a deadline, as far as the sender has heard.</summary>
/// <param name="OnTime">Packets that arrived, or were restored, by the deadline.</param>
/// <param name="Late">The others: too slow, lost, or dropped in this node.</param>
/// <param name="Rescued">Those on time of which a later copy was the first to be reported.</param>
/// <param name="ExtraBytes">The users' bytes in all later copies, and in the longest packet that each repair covers.</param>
internal readonly record struct DeadlineTotals(long OnTime, long Late, long Rescued, long ExtraBytes)
{
    /// <summary>Repair packets sent.</summary>
    public long Repairs { get; init; }

    /// <summary>Lost packets for which enough repairs were reported in time.</summary>
    public long Restored { get; init; }
}
