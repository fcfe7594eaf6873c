namespace OverlayRouter.Lab.Underlay;

/// <summary>Whose a packet is: its path, and the dialling end's port, whichever way the packet goes.</summary>
internal readonly record struct PathPort(int Path, int Port);

/// <summary>Polices one port of each path: that of its first packet since <see cref="Reset"/>. Any other port is free.</summary>
internal sealed class PortLimiter
{
    private readonly Dictionary<int, (int Port, TokenBucket Bucket)> _limitedByPath = [];

    public void Reset() => _limitedByPath.Clear();

    public bool TryPass(Instant now, PathPort sender, int bytes, LinkConditions conditions)
    {
        if (conditions.PortRate == default)
        {
            return true;
        }

        var (port, bucket) = _limitedByPath.GetValueOrDefault(sender.Path, (sender.Port, default));
        var passes = port != sender.Port || bucket.TryTake(now, bytes, conditions.PortRate, conditions.PolicerBurst);
        _limitedByPath[sender.Path] = (port, bucket);
        return passes;
    }
}
