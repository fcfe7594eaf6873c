namespace OverlayRouter.Engine.Send;

/// <summary>
/// The subflows of one rank in a <see cref="FairQueue"/>. They take turns, and one that had no queue goes before those that have
/// (RFC 8290), though never so often that those get less than an eighth.
/// </summary>
internal sealed class PriorityBand
{
    public const int Quantum = 1500;

    private const int MaxFreshBytesInARow = 7 * Quantum;

    // The turns of so few subflows pass within the error of a prediction.
    private const int Few = 16;

    private readonly Queue<Subflow> _fresh = [];
    private readonly Queue<Subflow> _backlogged = [];
    private int _waitingSubflows;
    private long _bytes;
    private int _freshBytesInARow;

    public int Packets { get; private set; }

    /// <summary>
    /// What a crowd of other subflows will send before a subflow's next turn. Null is a subflow that has yet to be made.
    /// </summary>
    public long BytesBeforeTurn(Subflow? subflow)
    {
        var subflows = subflow?.Credit is null ? Math.Min(_fresh.Count, _waitingSubflows) : _waitingSubflows;
        return subflows > Few ? (subflows - Few) * _bytes / Packets : 0;
    }

    /// <summary>Call this before the packet joins the subflow.</summary>
    public void OnAdding(Subflow subflow, int bytes)
    {
        if (subflow.Credit is null)
        {
            subflow.Credit = Quantum;
            _fresh.Enqueue(subflow);
        }

        _waitingSubflows += subflow.IsEmpty ? 1 : 0;
        _bytes += bytes;
        Packets++;
    }

    public void OnTaken(Subflow subflow, int bytes)
    {
        _waitingSubflows -= subflow.IsEmpty ? 1 : 0;
        _bytes -= bytes;
        Packets--;
    }

    /// <summary>Charges the subflow whose turn it is for its oldest packet. The band must not be empty.</summary>
    public Subflow TakeTurn()
    {
        while (true)
        {
            _freshBytesInARow = _backlogged.Count == 0 ? 0 : _freshBytesInARow;
            var turns = _fresh.Count > 0 && _freshBytesInARow < MaxFreshBytesInARow ? _fresh : _backlogged;
            var subflow = turns.Peek();
            if (subflow is { Credit: > 0, IsEmpty: false })
            {
                subflow.Credit -= subflow.OldestBytes;
                _freshBytesInARow = turns == _fresh ? _freshBytesInARow + subflow.OldestBytes : 0;
                return subflow;
            }

            // A fresh subflow passes through the other list even if it is empty, or it could be fresh with every packet.
            turns.Dequeue();
            if (subflow.IsEmpty && turns == _backlogged)
            {
                subflow.Credit = null;
                continue;
            }

            subflow.Credit += subflow.Credit <= 0 ? Quantum : 0;
            _backlogged.Enqueue(subflow);
        }
    }
}
