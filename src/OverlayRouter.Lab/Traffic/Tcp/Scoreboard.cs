namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>A segment's latest transmission, and how delivery stood when it was sent.</summary>
internal readonly record struct Transmission(int Number, Instant At, bool IsRepeat, DeliveryProgress Progress);

/// <summary>How many segments had been delivered by <paramref name="At"/>, and when the newest of them was sent.</summary>
internal readonly record struct DeliveryProgress(int Count, Instant At, Instant SentAt);

/// <summary>What one acknowledgement told that was new.</summary>
/// <param name="Count">Segments delivered.</param>
/// <param name="Newest">Of those, the one sent last, unless the time or the echo shows that an earlier copy arrived.</param>
/// <param name="ShowsReordering">Whether one that was sent once had been overtaken.</param>
internal readonly record struct Delivered(int Count, Transmission? Newest, bool ShowsReordering);

/// <summary>Which of a sender's segments are in flight, lost or delivered.</summary>
internal sealed class Scoreboard(int capacity)
{
    private readonly Entry[] _entries = new Entry[capacity];

    // Both keep entries that have since changed state, and skip them when they come to the front.
    private readonly Queue<(int Segment, int Number)> _bySendTime = new();
    private readonly PriorityQueue<int, int> _lost = new();
    private int _highestDelivered = -1;

    private enum State
    {
        InFlight,
        Lost,
        Delivered,
    }

    /// <summary>Every segment before this one is acknowledged.</summary>
    public int First { get; private set; }

    /// <summary>The first segment that has never been sent.</summary>
    public int End { get; private set; }

    public int InFlight { get; private set; }

    /// <summary>Delivered, but beyond a gap.</summary>
    public int Sacked { get; private set; }

    public bool IsFull => End - First == capacity;

    /// <summary>The transmission that has been in flight for longest.</summary>
    public Transmission? Oldest
    {
        get
        {
            for (; _bySendTime.TryPeek(out var sent); _bySendTime.Dequeue())
            {
                if (Is(sent.Segment, State.InFlight) && this[sent.Segment].Sent.Number == sent.Number)
                {
                    return this[sent.Segment].Sent;
                }
            }

            return null;
        }
    }

    /// <summary>The first lost segment, or else a new one if there is room for it.</summary>
    public int? NextToSend
    {
        get
        {
            while (_lost.TryPeek(out var segment, out _) && !Is(segment, State.Lost))
            {
                _lost.Dequeue();
            }

            return _lost.Count > 0 ? _lost.Peek() : IsFull ? null : End;
        }
    }

    private ref Entry this[int segment] => ref _entries[segment % capacity];

    public void OnSent(int segment, in Transmission sent)
    {
        InFlight += segment < End && Is(segment, State.InFlight) ? 0 : 1;
        End = Math.Max(End, segment + 1);
        this[segment] = new Entry { Sent = sent };
        _bySendTime.Enqueue((segment, sent.Number));
    }

    /// <summary>Gives up on <see cref="Oldest"/>, which the caller has just seen.</summary>
    public void LoseOldest()
    {
        var segment = _bySendTime.Dequeue().Segment;
        this[segment].State = State.Lost;
        _lost.Enqueue(segment, segment);
        InFlight--;
    }

    /// <summary>Takes the lost segments that have not been sent again to be in flight after all.</summary>
    public void UndoLosses()
    {
        _lost.Clear();
        _bySendTime.Clear();
        var open = Enumerable.Range(First, End - First).Where(segment => !Is(segment, State.Delivered));
        foreach (var segment in open.OrderBy(segment => this[segment].Sent.Number))
        {
            this[segment].State = State.InFlight;
            _bySendTime.Enqueue((segment, this[segment].Sent.Number));
        }

        InFlight = _bySendTime.Count;
    }

    /// <summary>A repeat that was sent after <paramref name="tooRecent"/> cannot have arrived yet.</summary>
    public Delivered OnAck(in TcpAck ack, Instant tooRecent)
    {
        var (news, overtaker) = (default(Delivered), _highestDelivered);
        foreach (var block in (ReadOnlySpan<SackBlock>)[new(First, ack.Next), ack.First, ack.Second, ack.Third])
        {
            var start = Math.Max(First, block.Start);
            for (var segment = start; segment < block.End; segment = Math.Max(segment + 1, this[segment].DeliveredUntil))
            {
                news = Is(segment, State.Delivered) ? news : Deliver(segment, news, overtaker, ack, tooRecent);
            }

            if (start < block.End)
            {
                this[start].DeliveredUntil = Math.Max(this[start].DeliveredUntil, block.End);
            }
        }

        Sacked += news.Count - Math.Max(0, ack.Next - First);
        First = Math.Max(First, ack.Next);
        return news;
    }

    private Delivered Deliver(int segment, Delivered news, int overtaker, in TcpAck ack, Instant tooRecent)
    {
        ref var entry = ref this[segment];
        InFlight -= entry.State == State.InFlight ? 1 : 0;
        entry.State = State.Delivered;
        _highestDelivered = Math.Max(_highestDelivered, segment);
        var wasEarlierCopy =
            entry.Sent.IsRepeat && (entry.Sent.At > tooRecent || (segment < ack.Next && ack.Echo < entry.Sent.Number));
        var isNewest = !wasEarlierCopy && !(news.Newest?.Number > entry.Sent.Number);
        return new Delivered(
            news.Count + 1,
            isNewest ? entry.Sent : news.Newest,
            news.ShowsReordering || (!entry.Sent.IsRepeat && segment < overtaker));
    }

    private bool Is(int segment, State state) => segment >= First && this[segment].State == state;

    private struct Entry
    {
        public Transmission Sent;
        public State State;

        // Lets a block that is acknowledged again and again be passed in one step.
        public int DeliveredUntil;
    }
}
