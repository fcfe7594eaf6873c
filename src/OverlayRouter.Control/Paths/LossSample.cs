namespace OverlayRouter.Control.Paths;

/// <summary>The fates of some packets that were sent one after another.</summary>
internal struct LossSample
{
    // A longer pause is the sender's own, and says nothing of the path.
    private static readonly Duration MaxGap = Duration.FromMilliseconds(4);

    private Instant _firstAt;
    private Duration _busy;
    private long _sentBytes;
    private long _lostBytes;

    public Instant LastAt { get; private set; }

    public int Packets { get; private set; }

    public int Lost { get; private set; }

    public int Runs { get; set; }

    /// <summary>Whether its run of losses began with the buffer full.</summary>
    public bool IsOverflow { get; set; }

    public readonly Duration Length => LastAt - _firstAt;

    public readonly double Loss => (double)_lostBytes / Math.Max(1, _sentBytes);

    /// <summary>In bytes a second, as the other rates are.</summary>
    public readonly double SendRate => _sentBytes / (Length + (MaxGap / 4)).Seconds;

    /// <summary>While there was something to send.</summary>
    public readonly double DeliveryRate => (_sentBytes - _lostBytes) / (_busy + (MaxGap / 4)).Seconds;

    public void Add(in SentPacket packet) => Add(new LossSample
    {
        _firstAt = packet.SentAt,
        _sentBytes = packet.Bytes,
        _lostBytes = packet.Fate == PacketFate.Lost ? packet.Bytes : 0,
        LastAt = packet.SentAt,
        Packets = 1,
        Lost = packet.Fate == PacketFate.Lost ? 1 : 0,
    });

    public void Add(in LossSample later)
    {
        if (Packets == 0)
        {
            this = later;
            return;
        }

        _busy += Duration.Min(later._firstAt - LastAt, MaxGap + (_busy * 4 / Packets)) + later._busy;
        (_sentBytes, _lostBytes, LastAt) = (_sentBytes + later._sentBytes, _lostBytes + later._lostBytes, later.LastAt);
        (Packets, Lost, Runs) = (Packets + later.Packets, Lost + later.Lost, Runs + later.Runs);
    }
}
