namespace OverlayRouter.Control.Policies;

/// <summary>Smooth round robin: bytes in proportion to the configured weights, interleaved.</summary>
internal sealed class Weighted : IPolicy
{
    private long[] _credits = [];

    public ControlledTunnel? Choose(ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice)
    {
        if (_credits.Length != tunnels.Length)
        {
            _credits = new long[tunnels.Length];
        }

        var (best, earnedByAll) = (0, 0L);
        for (var i = 0; i < tunnels.Length; i++)
        {
            var earned = (long)tunnels[i].Traits.Weight * choice.Bytes;
            _credits[i] += earned;
            earnedByAll += earned;
            best = _credits[i] > _credits[best] ? i : best;
        }

        _credits[best] -= earnedByAll;
        return tunnels[best];
    }
}
