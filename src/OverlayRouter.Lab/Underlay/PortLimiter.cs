namespace OverlayRouter.Lab.Underlay;

/// <summary>Whose a packet is: its path, and the dialling end's port, whichever way the packet goes.</summary>
internal readonly record struct PathPort(int Path, int Port);

/// <summary>
/// Polices or shapes one port of each path: that of its first packet since <see cref="Reset"/>. Any other port is free.
/// </summary>
internal sealed class PortLimiter
{
    private readonly Dictionary<int, (int Port, TokenBucket Bucket, Instant IdleAt)> _limitedByPath = [];

    public void Reset() => _limitedByPath.Clear();

    /// <returns>When the packet passes, or null if it is dropped.</returns>
    public Instant? Admit(Instant now, PathPort sender, int bytes, LinkConditions conditions)
    {
        if (conditions.PortRate == default)
        {
            return now;
        }

        var (port, bucket, idleAt) = _limitedByPath.GetValueOrDefault(sender.Path, (sender.Port, default, now));
        Instant? passesAt = null;
        if (port != sender.Port)
        {
            passesAt = now;
        }
        else if (conditions.PortBuffer == default)
        {
            passesAt = bucket.TryTake(now, bytes, conditions.PortRate, conditions.PolicerBurst) ? now : null;
        }
        else if (idleAt <= now || idleAt - now <= conditions.PortRate.TimeToSend(conditions.PortBuffer.Bytes - bytes))
        {
            passesAt = idleAt = Instant.Max(now, idleAt) + conditions.PortRate.TimeToSend(bytes);
        }

        _limitedByPath[sender.Path] = (port, bucket, idleAt);
        return passesAt;
    }
}
