namespace OverlayRouter.Lab.Simulation;

/// <summary>A node's clock, ahead of true time by an offset and gaining <paramref name="Drift"/> seconds a second.</summary>
internal readonly record struct VirtualClock(Duration Offset = default, double Drift = 0)
{
    public Instant Read(Instant trueTime) => trueTime + Offset + ((trueTime - Instant.Zero) * Drift);

    /// <summary>A true time by which the clock has reached a reading, and hardly later.</summary>
    public Instant When(Instant reading)
    {
        if (Drift == 0 || reading == Instant.Never)
        {
            return reading == Instant.Never ? reading : reading - Offset;
        }

        var elapsed = reading - Offset - Instant.Zero;
        return Instant.Zero + elapsed - (elapsed * (Drift / (1 + Drift))) + new Duration(2);
    }
}
