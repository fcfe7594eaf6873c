namespace OverlayRouter.Control.Paths;

/// <summary>The largest lost packet, until one as large arrives. If none does, the path's MTU may have shrunk.</summary>
internal sealed class SizeSuspicion
{
    private int _largest;
    private int _losses;

    /// <summary>Zero until a second packet is missing, since one is no pattern.</summary>
    public int Bytes => _losses > 1 ? _largest : 0;

    /// <summary>When the first of the lost packets was sent.</summary>
    public Instant Since { get; private set; }

    public void OnLost(in SentPacket packet)
    {
        Since = _losses == 0 ? packet.SentAt : Since;
        (_largest, _losses) = (Math.Max(_largest, packet.Bytes), Math.Min(_losses + 1, 2));
    }

    public void OnArrived(int bytes)
    {
        if (bytes >= _largest)
        {
            Dismiss();
        }
    }

    public void Dismiss() => (_largest, _losses) = (0, 0);
}
