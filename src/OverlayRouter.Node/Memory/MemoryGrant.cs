namespace OverlayRouter.Node.Memory;

/// <summary>The bytes that a reading may keep. Past them it keeps nothing more, and only counts what it would need.</summary>
internal sealed class MemoryGrant(long bytes)
{
    public long TakenBytes { get; private set; }

    public long RefusedBytes { get; private set; }

    public bool TryTake(long more)
    {
        if (RefusedBytes > 0 || TakenBytes + more > bytes)
        {
            RefusedBytes += more;
            return false;
        }

        TakenBytes += more;
        return true;
    }

    /// <summary>What has not been taken, for the next reading.</summary>
    public MemoryGrant Rest() => new(bytes - TakenBytes);
}
