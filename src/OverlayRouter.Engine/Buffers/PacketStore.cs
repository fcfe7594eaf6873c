using OverlayRouter.Engine.Peers;

namespace OverlayRouter.Engine.Buffers;

/// <summary>
/// The memory for all packets that wait in a node. A borrower may hold no more than is still free, so the greediest is refused
/// first and a newcomer always finds room.
/// </summary>
internal sealed class PacketStore
{
    public const int MaxBytes = 24 << 20;

    private const int SmallBytes = 256;
    private const int UsualBytes = 1536;

    // What a stored packet takes besides its bytes, with its places in queues.
    private const int BookkeepingBytes = 128;

    private readonly Stack<StoredPacket> _small = [];
    private readonly Stack<StoredPacket> _usual = [];
    private long _lent;
    private long _spare;

    /// <param name="packet">What to copy.</param>
    /// <param name="held">The borrower's account, which only this class changes.</param>
    /// <returns>Null if the borrower has had its share.</returns>
    public StoredPacket? Borrow(in OutboundPacket packet, ref long held)
    {
        var capacity = packet.BodyLength <= SmallBytes ? SmallBytes : Math.Max(UsualBytes, packet.BodyLength);
        var cost = capacity + BookkeepingBytes;
        if (held + cost > MaxBytes - _lent)
        {
            return null;
        }

        if (SparesOf(capacity) is { } spares && spares.TryPop(out var stored))
        {
            _spare -= cost;
        }
        else
        {
            stored = new StoredPacket(capacity);
        }

        _lent += cost;
        held += cost;
        stored.Fill(packet);
        return stored;
    }

    public void Return(StoredPacket stored, ref long held)
    {
        var cost = stored.Capacity + BookkeepingBytes;
        _lent -= cost;
        held -= cost;
        if (_lent + _spare + cost <= MaxBytes && SparesOf(stored.Capacity) is { } spares)
        {
            spares.Push(stored);
            _spare += cost;
        }
    }

    private Stack<StoredPacket>? SparesOf(int capacity) => capacity switch
    {
        SmallBytes => _small,
        UsualBytes => _usual,
        _ => null,
    };
}
