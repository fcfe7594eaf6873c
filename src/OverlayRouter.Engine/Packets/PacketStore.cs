namespace OverlayRouter.Engine.Packets;

/// <summary>
/// The memory for all packets that wait in a node. A borrower may hold no more than is still free, so the greediest is refused
/// first.
/// </summary>
internal sealed class PacketStore(int maxBytes = PacketStore.MaxBytes)
{
    public const int MaxBytes = 24 << 20;

    // What a stored packet takes besides its bytes, with its places in queues.
    private const int BookkeepingBytes = 128;

    private static readonly int[] Capacities = [256, 1536, 4096, 9216, 24_576, 65_536];

    private readonly Stack<StoredPacket>[] _spares = [.. Capacities.Select(_ => new Stack<StoredPacket>())];
    private long _madeBytes;

    public long LentBytes { get; private set; }

    /// <param name="packet">What to copy.</param>
    /// <param name="held">The borrower's account, which only this class changes.</param>
    /// <returns>Null if the borrower has had its share.</returns>
    public StoredPacket? Borrow(in OutboundPacket packet, ref long held)
    {
        var stored = Borrow(packet.BodyLength, ref held);
        stored?.Fill(packet);
        return stored;
    }

    /// <summary>Lends room for a body, which holds someone else's bytes until the borrower has filled it.</summary>
    public StoredPacket? Borrow(int length, ref long held)
    {
        var size = SizeFor(length);
        var cost = Cost(size);
        if (held + cost > maxBytes - LentBytes)
        {
            return null;
        }

        var stored = _spares[size].TryPop(out var spare) ? spare : Make(size);
        LentBytes += cost;
        held += cost;
        (stored.Length, stored.EarlierTag, stored.IsRedundant) = (length, 0, false);
        stored.Loan++;
        return stored;
    }

    /// <summary>Charges a packet to another borrower.</summary>
    public static void Move(StoredPacket stored, ref long from, ref long to)
    {
        var cost = Cost(SizeFor(stored.Capacity));
        from -= cost;
        to += cost;
    }

    /// <summary>Whether a borrower has had its share.</summary>
    public bool IsExhausted(long held) => held >= maxBytes - LentBytes;

    public void Return(StoredPacket stored, ref long held)
    {
        var size = SizeFor(stored.Capacity);
        LentBytes -= Cost(size);
        held -= Cost(size);
        _spares[size].Push(stored);
    }

    private static int Cost(int size) => Capacities[size] + BookkeepingBytes;

    private static int SizeFor(int bytes)
    {
        var size = 0;
        while (Capacities[size] < bytes)
        {
            size++;
        }

        return size;
    }

    /// <summary>Spares of other sizes make way, so that the limit holds for them too.</summary>
    private StoredPacket Make(int size)
    {
        _madeBytes += Cost(size);
        for (var other = 0; other < _spares.Length; other++)
        {
            while (_madeBytes > maxBytes && _spares[other].TryPop(out _))
            {
                _madeBytes -= Cost(other);
            }
        }

        return new StoredPacket(Capacities[size]);
    }
}
