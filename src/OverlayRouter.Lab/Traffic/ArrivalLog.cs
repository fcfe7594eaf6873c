namespace OverlayRouter.Lab.Traffic;

/// <summary>Running counts of a receiver. <paramref name="Reordered"/> datagrams came after one that was sent later.</summary>
internal readonly record struct ArrivalTotals(int Received, int Damaged, int Doubled, int Reordered, Duration TotalDelay)
{
    /// <summary>The mean delay of what arrived after <paramref name="earlier"/> was read; null if nothing did.</summary>
    public Duration? MeanDelaySince(ArrivalTotals earlier) =>
        Received == earlier.Received ? null : (TotalDelay - earlier.TotalDelay) / (Received - earlier.Received);
}

/// <summary>Records the delay of each of a sender's datagrams by its sequence number.</summary>
internal sealed class ArrivalLog
{
    /// <summary>At 100 Mbit/s in 1200-byte datagrams, more than a quarter of an hour.</summary>
    public const int MaxDatagrams = 10_000_000;

    private readonly List<Duration?> _delays = [];

    public ArrivalTotals Totals { get; private set; }

    /// <summary>A null <paramref name="stamp"/> stands for a damaged datagram.</summary>
    public void Record(Instant now, Stamp? stamp)
    {
        if (stamp is not { Sequence: >= 0 and < MaxDatagrams and var sequence, SentAt: var sentAt })
        {
            Totals = Totals with { Damaged = Totals.Damaged + 1 };
            return;
        }

        var overtaken = sequence < _delays.Count;
        if (overtaken && _delays[sequence] is not null)
        {
            Totals = Totals with { Doubled = Totals.Doubled + 1 };
            return;
        }

        while (_delays.Count <= sequence)
        {
            _delays.Add(null);
        }

        _delays[sequence] = now - sentAt;
        Totals = Totals with
        {
            Received = Totals.Received + 1,
            Reordered = Totals.Reordered + (overtaken ? 1 : 0),
            TotalDelay = Totals.TotalDelay + (now - sentAt),
        };
    }

    /// <summary>Null if it has not arrived.</summary>
    public Duration? DelayOf(int sequence) => _delays.ElementAtOrDefault(sequence);

    /// <summary>The datagrams numbered from <paramref name="first"/> up to but excluding <paramref name="end"/>.</summary>
    public DelaySample Sample(int first, int end) => new(end - first, _delays.Take(first..end).OfType<Duration>());
}
