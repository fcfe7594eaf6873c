namespace OverlayRouter.Engine.Send;

/// <summary>
/// Tells when a connection is so fast, and its tunnels so clean, that to keep its packets would cost more than it saves: a copy
/// of each takes a third of the speed.
/// </summary>
internal struct CleanRun
{
    private const int Batch = 1000;

    // After a loss it takes this many, so that a link which loses one packet in ten thousand stays covered.
    private const int BatchesAfterLoss = 100;

    // A batch in this time is some 280 Mbit/s.
    private static readonly Duration Quick = Duration.FromMilliseconds(40);
    private static readonly Duration LossMemory = Duration.FromSeconds(10);

    private Instant _batchAt;
    private int _packets;
    private int _batches;

    public bool IsLong { get; private set; }

    /// <param name="now">When a packet leaves.</param>
    /// <param name="lostAt">When any of the peer's tunnels was last found to have lost one.</param>
    public void Count(Instant now, Instant lostAt)
    {
        if (lostAt > _batchAt || now - _batchAt > Quick)
        {
            (_batchAt, _packets, _batches, IsLong) = (now, 0, 0, false);
        }
        else if (++_packets == Batch)
        {
            (_batchAt, _packets, _batches) = (now, 0, Math.Min(_batches + 1, BatchesAfterLoss));
            IsLong = _batches == BatchesAfterLoss || now - lostAt > LossMemory;
        }
    }
}
