namespace OverlayRouter.Control.Policies;

/// <summary>Keeps the first tunnel with the least score.</summary>
internal struct Least
{
    private double _score;

    public ControlledTunnel? Tunnel { get; private set; }

    public void Offer(ControlledTunnel tunnel, double score)
    {
        if (Tunnel is null || score < _score)
        {
            (Tunnel, _score) = (tunnel, score);
        }
    }
}
