namespace OverlayRouter.Engine.Routing;

/// <summary>
/// The UDP connections that have sent a QUIC long header, since their later packets have nothing to be known by. None expires.
/// Each has a set of a few slots, and a new connection takes the place of the one in its set that has been idle longest.
/// </summary>
internal sealed class QuicConnections
{
    public const int Capacity = 16384;

    private const int SetSize = 8;
    private const int Empty = 0;

    // Each set is in order of use, the latest first.
    private readonly int[] _slots = new int[Capacity];

    /// <param name="connection">A hash of its addresses and ports.</param>
    /// <param name="datagram">The payload of a UDP datagram that it sends.</param>
    /// <returns>Whether the connection is one of QUIC.</returns>
    public bool Observe(int connection, ReadOnlySpan<byte> datagram)
    {
        var set = _slots.AsSpan((int)((uint)connection % (Capacity / SetSize)) * SetSize, SetSize);
        var key = connection == Empty ? ~Empty : connection;
        var place = set.IndexOf(key);
        if (place < 0 && !QuicHeader.IsLong(datagram))
        {
            return false;
        }

        set[..(place < 0 ? SetSize - 1 : place)].CopyTo(set[1..]);
        set[0] = key;
        return true;
    }
}
