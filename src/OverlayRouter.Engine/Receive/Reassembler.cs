using System.Runtime.InteropServices;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Tunnels;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Receive;

/// <summary>Joins the pieces of a peer's split packets. When too many are incomplete, the oldest makes way.</summary>
internal sealed class Reassembler(PacketStore store, DropCounters drops)
{
    public const int MaxIncomplete = 256;

    private static readonly Duration MaxWait = Duration.FromSeconds(2);

    // Oldest first.
    private readonly List<Assembly> _incomplete = [];
    private long _storedBytes;

    public Instant DueAt => _incomplete.Count > 0 ? _incomplete[0].ExpiresAt : Instant.Never;

    /// <returns>The whole body, if this piece completes it. Give it back with <see cref="Return"/>.</returns>
    public StoredPacket? Add(in Arrival arrival, Fragment fragment, ReadOnlySpan<byte> piece)
    {
        var key = new Key(arrival.Tunnel, arrival.Sequence - fragment.Index, fragment with { Index = 0 });
        var place = Find(key) ?? Begin(arrival.At, key);
        ref var assembly = ref CollectionsMarshal.AsSpan(_incomplete)[place];
        var body = assembly.Body;
        if (body is not null)
        {
            piece.CopyTo(body.Body[fragment.Range]);

            // A mark of congestion on any piece is one on the packet.
            var wasMarked = assembly.Missing < fragment.Count && (body.TrafficClass & Ecn.Mask) == Ecn.Congested;
            body.TrafficClass = wasMarked ? body.TrafficClass : arrival.OuterClass;
        }

        if (--assembly.Missing > 0)
        {
            return null;
        }

        _incomplete.RemoveAt(place);
        if (body is null)
        {
            drops.Add(DropReason.QueueFull);
        }

        return body;
    }

    public void Return(StoredPacket body) => store.Return(body, ref _storedBytes);

    public void Expire(Instant now)
    {
        while (_incomplete.Count > 0 && now >= _incomplete[0].ExpiresAt)
        {
            DropOldest();
        }
    }

    private int? Find(in Key key)
    {
        for (var place = _incomplete.Count - 1; place >= 0; place--)
        {
            if (_incomplete[place].Key == key)
            {
                return place;
            }
        }

        return null;
    }

    private int Begin(Instant now, in Key key)
    {
        if (_incomplete.Count == MaxIncomplete)
        {
            DropOldest();
        }

        var body = store.Borrow(key.Shape.Length, ref _storedBytes);
        _incomplete.Add(new Assembly(key, body, now + MaxWait) { Missing = key.Shape.Count });
        return _incomplete.Count - 1;
    }

    private void DropOldest()
    {
        if (_incomplete[0].Body is { } body)
        {
            Return(body);
        }

        _incomplete.RemoveAt(0);
        drops.Add(DropReason.Incomplete);
    }

    private readonly record struct Key(Tunnel Tunnel, long FirstSequence, Fragment Shape);

    /// <summary>
    /// Counting pieces is enough: a sequence number is accepted once, and has room for one piece.
    /// With no body, the store was full.
    /// </summary>
    private record struct Assembly(Key Key, StoredPacket? Body, Instant ExpiresAt)
    {
        public int Missing { get; set; }
    }
}

/// <summary>How an authentic packet came.</summary>
internal readonly record struct Arrival(Instant At, Tunnel Tunnel, long Sequence, byte OuterClass, bool WasRelayed);
