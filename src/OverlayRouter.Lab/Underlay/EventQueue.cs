namespace OverlayRouter.Lab.Underlay;

/// <summary>Items in order of time and, at equal times, of insertion.</summary>
internal sealed class EventQueue<TItem>
{
    private readonly PriorityQueue<TItem, Key> _heap = new();
    private long _inserted;

    /// <summary>The time of the first item, or <see cref="Instant.Never"/>.</summary>
    public Instant Next { get; private set; } = Instant.Never;

    public void Add(Instant at, TItem item)
    {
        _heap.Enqueue(item, new Key(at, _inserted++));
        Next = Instant.Min(Next, at);
    }

    public TItem Take()
    {
        var item = _heap.Dequeue();
        Next = _heap.TryPeek(out _, out var key) ? key.At : Instant.Never;
        return item;
    }

    private readonly record struct Key(Instant At, long Order) : IComparable<Key>
    {
        public int CompareTo(Key other) => At == other.At ? Order.CompareTo(other.Order) : At.CompareTo(other.At);
    }
}
