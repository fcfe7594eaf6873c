namespace OverlayRouter.Control.Paths;

/// <summary>
/// The mean delay that a packet of no size meets with none of ours ahead of it: the base delay of the path, and the ambient
/// delay of other people's queues.
/// </summary>
internal sealed class DelayFloor
{
    private const double MaxGain = 0.25;

    // Jitter is averaged over this many times its own size, however many packets that is.
    private const int MemoryInJitters = 20;

    public bool IsKnown { get; private set; }

    public Duration Value { get; private set; }

    /// <param name="delay">A packet's delay, less its own transmission time.</param>
    /// <param name="wasAlone">Whether none of our packets was queued ahead of it.</param>
    /// <param name="spacing">The time that it speaks for.</param>
    /// <param name="jitter">How far it may be from the floor by chance.</param>
    public void Add(Duration delay, bool wasAlone, Duration spacing, Duration jitter)
    {
        if (!IsKnown || delay < Value - jitter)
        {
            (Value, IsKnown) = (delay + jitter, true);
        }
        else if (wasAlone || delay < Value)
        {
            var memory = jitter * MemoryInJitters;
            Value += (delay - Value) * (spacing >= memory * MaxGain ? MaxGain : spacing / memory);
        }
    }
}
