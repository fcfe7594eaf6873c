namespace OverlayRouter.Lab.Traffic.Tcp;

/// <summary>
/// Acknowledges every second segment, as Linux does; but each at once at the start, out of order, and while a gap is open.
/// </summary>
internal sealed class TcpReceiver
{
    private const int QuickAcks = 16;

    private static readonly Duration AckDelay = Duration.FromMilliseconds(40);

    // The one that grew last is at the end.
    private readonly List<SackBlock> _blocks = [];
    private int _next;
    private int _acknowledged;
    private int _echo;
    private int _duplicate = -1;
    private int _quickAcks = QuickAcks;

    /// <summary>When <see cref="Acknowledge"/> is due.</summary>
    public Instant Deadline { get; private set; } = Instant.Never;

    /// <returns>Whether the segment is new.</returns>
    public bool OnData(Instant now, int segment, int transmission)
    {
        var mayWait = segment == _next && _blocks.Count == 0 && _next == _acknowledged && _quickAcks == 0;
        Deadline = mayWait ? now + AckDelay : now;
        _echo = segment <= _acknowledged ? Math.Max(_echo, transmission) : _echo;
        var isNew = segment >= _next && Add(segment);
        _duplicate = isNew ? -1 : segment;
        _quickAcks = isNew && _blocks.Count == 0 ? _quickAcks : QuickAcks;
        return isNew;
    }

    public TcpAck Acknowledge()
    {
        var ack = new TcpAck(_next, _echo, _duplicate, Recent(1), Recent(2), Recent(3));
        (_acknowledged, _duplicate, Deadline) = (_next, -1, Instant.Never);
        _quickAcks = Math.Max(0, _quickAcks - 1);
        return ack;
    }

    private SackBlock Recent(int rank) => rank <= _blocks.Count ? _blocks[^rank] : default;

    private bool Add(int segment)
    {
        var grown = new SackBlock(segment, segment + 1);
        var isNew = true;
        for (var index = _blocks.Count - 1; index >= 0; index--)
        {
            var block = _blocks[index];
            if (block.Start <= segment + 1 && segment <= block.End)
            {
                isNew &= segment < block.Start || segment == block.End;
                grown = new SackBlock(Math.Min(grown.Start, block.Start), Math.Max(grown.End, block.End));
                _blocks.RemoveAt(index);
            }
        }

        if (grown.Start == _next)
        {
            _next = grown.End;
        }
        else
        {
            _blocks.Add(grown);
        }

        return isNew;
    }
}
