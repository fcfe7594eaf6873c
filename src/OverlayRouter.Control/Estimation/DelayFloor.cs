namespace OverlayRouter.Control.Estimation;

/// <summary>
/// The delay that a packet of no size meets with none of ours ahead of it: the base delay of the path, and the ambient
/// delay of other people's queues.
/// </summary>
internal sealed class DelayFloor
{
    private const int AmbientSamples = 4;

    private WindowedMinimum _base = new(Duration.FromSeconds(10));

    public bool IsKnown => _base.HasValue;

    public Duration Value { get; private set; }

    /// <param name="now">The sender's time.</param>
    /// <param name="delay">A packet's delay, less its own transmission time.</param>
    /// <param name="wasAlone">Whether none of our packets was queued ahead of it.</param>
    public void Add(Instant now, Duration delay, bool wasAlone)
    {
        if (!IsKnown || delay < Value)
        {
            Value = delay;
        }
        else if (wasAlone)
        {
            Value += (delay - Value) / AmbientSamples;
        }

        _base.Add(now, delay);
        Value = Duration.Max(Value, _base.Value);
    }
}
