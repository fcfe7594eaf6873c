using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>The retired tunnels that the peer is yet to be told of. Repeats stand in for an acknowledgement.</summary>
internal sealed class RetireQueue
{
    public const int Repeats = 8;

    private readonly List<(RetireFrame Frame, int Left)> _pending = [];

    public void Add(RetireFrame frame)
    {
        _pending.RemoveAll(notice => notice.Frame.Tunnel == frame.Tunnel);
        _pending.Add((frame, Repeats));
    }

    public void Clear() => _pending.Clear();

    public void Write(ref WireWriter writer, bool isLikelyHeard)
    {
        for (var i = _pending.Count - 1; i >= 0 && writer.Room >= RetireFrame.MaxLength; i--)
        {
            _pending[i].Frame.Write(ref writer);
            _pending[i] = (_pending[i].Frame, _pending[i].Left - (isLikelyHeard ? 1 : 0));
        }

        _pending.RemoveAll(static notice => notice.Left == 0);
    }
}
