namespace OverlayRouter.Engine.Queueing;

/// <summary>
/// The lanes of one rank in a <see cref="FairQueue"/>. They take turns, and one that had no queue goes before those that have
/// (RFC 8290), though never so often that those get less than an eighth.
/// </summary>
internal sealed class Band
{
    public const int Quantum = 1500;

    private const int MaxFreshBytesInARow = 7 * Quantum;

    // The turns of so few lanes pass within the error of a prediction.
    private const int Few = 16;

    private readonly Queue<Lane> _fresh = [];
    private readonly Queue<Lane> _backlogged = [];
    private int _waitingLanes;
    private long _bytes;
    private int _freshBytesInARow;

    public int Packets { get; private set; }

    /// <summary>
    /// What a crowd of other lanes will send before a lane's next turn. Null is a lane that has yet to be made.
    /// </summary>
    public long BytesBeforeTurn(Lane? lane)
    {
        var lanes = lane?.Credit is null ? Math.Min(_fresh.Count, _waitingLanes) : _waitingLanes;
        return lanes > Few ? (lanes - Few) * _bytes / Packets : 0;
    }

    /// <summary>Call this before the packet joins the lane.</summary>
    public void OnAdding(Lane lane, int bytes)
    {
        if (lane.Credit is null)
        {
            lane.Credit = Quantum;
            _fresh.Enqueue(lane);
        }

        _waitingLanes += lane.IsEmpty ? 1 : 0;
        _bytes += bytes;
        Packets++;
    }

    public void OnTaken(Lane lane, int bytes)
    {
        _waitingLanes -= lane.IsEmpty ? 1 : 0;
        _bytes -= bytes;
        Packets--;
    }

    /// <summary>Charges the lane whose turn it is for its oldest packet. The band must not be empty.</summary>
    public Lane TakeTurn()
    {
        while (true)
        {
            _freshBytesInARow = _backlogged.Count == 0 ? 0 : _freshBytesInARow;
            var turns = _fresh.Count > 0 && _freshBytesInARow < MaxFreshBytesInARow ? _fresh : _backlogged;
            var lane = turns.Peek();
            if (lane is { Credit: > 0, IsEmpty: false })
            {
                lane.Credit -= lane.OldestBytes;
                _freshBytesInARow = turns == _fresh ? _freshBytesInARow + lane.OldestBytes : 0;
                return lane;
            }

            // A fresh lane passes through the other list even if it is empty, or it could be fresh with every packet.
            turns.Dequeue();
            if (lane.IsEmpty && turns == _backlogged)
            {
                lane.Credit = null;
                continue;
            }

            lane.Credit += lane.Credit <= 0 ? Quantum : 0;
            _backlogged.Enqueue(lane);
        }
    }
}
