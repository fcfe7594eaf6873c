using OverlayRouter.Engine.Buffers;

namespace OverlayRouter.Engine.Queueing;

/// <summary>
/// Decides whose packet a tunnel takes next. Flows with tighter targets go first, and leave an eighth to the rest. Among equals,
/// connections take turns, and one that had no queue goes before those that have (RFC 8290).
/// </summary>
internal sealed class FairQueue
{
    private const int Quantum = 1500;
    private const int BytesForEachYielded = 7;

    private readonly List<Band> _bands = [];
    private long _owedToTheRest;
    private int _lastYieldedTo;

    public bool IsEmpty => Packets == 0;

    public int Packets { get; private set; }

    /// <summary>All that has ever left through this queue.</summary>
    public long ServedBytes { get; private set; }

    public void Add(Lane lane, StoredPacket packet, in Ticket ticket)
    {
        while (_bands.Count <= lane.Connection.Rank)
        {
            _bands.Add(new Band());
        }

        var band = _bands[lane.Connection.Rank];
        if (lane.Credit is null)
        {
            lane.Credit = Quantum;
            band.Fresh.Enqueue(lane);
        }

        lane.Add(packet, ticket);
        band.Packets++;
        Packets++;
    }

    /// <summary>Takes a lane's oldest packet out of turn, because it is to go elsewhere.</summary>
    public (StoredPacket Packet, Ticket Ticket) Withdraw(Lane lane)
    {
        _bands[lane.Connection.Rank].Packets--;
        Packets--;
        return lane.Take();
    }

    /// <summary>The queue must not be empty.</summary>
    public (Lane Lane, StoredPacket Packet, Ticket Ticket) Serve()
    {
        var first = NextWaiting(after: -1);
        var othersWait = _bands[first].Packets < Packets;
        var yields = othersWait && _owedToTheRest > Quantum * BytesForEachYielded;
        var lane = _bands[yields ? NextToYieldTo(first) : first].Next();
        var (packet, ticket) = Withdraw(lane);
        var bytes = packet.Packet.UnderlayLength;
        _owedToTheRest = !othersWait ? 0 : _owedToTheRest + (yields ? -bytes * BytesForEachYielded : bytes);
        ServedBytes += bytes;
        lane.Credit -= bytes;
        lane.OnServed(bytes);
        return (lane, packet, ticket);
    }

    private int NextWaiting(int after)
    {
        var rank = after + 1;
        while (rank < _bands.Count && _bands[rank].Packets == 0)
        {
            rank++;
        }

        return rank;
    }

    private int NextToYieldTo(int first)
    {
        var next = NextWaiting(Math.Max(first, _lastYieldedTo));
        return _lastYieldedTo = next < _bands.Count ? next : NextWaiting(first);
    }

    private sealed class Band
    {
        private readonly Queue<Lane> _backlogged = [];

        public Queue<Lane> Fresh { get; } = [];

        public int Packets { get; set; }

        public Lane Next()
        {
            while (true)
            {
                var turns = Fresh.Count > 0 ? Fresh : _backlogged;
                var lane = turns.Peek();
                if (lane is { Credit: > 0, IsEmpty: false })
                {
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
}
