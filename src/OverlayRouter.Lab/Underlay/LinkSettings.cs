namespace OverlayRouter.Lab.Underlay;

/// <summary>A link as it is at the start. Its two directions share nothing.</summary>
internal sealed record LinkSettings(string Name, LinkConditions Forward, LinkConditions Reverse)
{
    public LinkSettings(string name, LinkConditions bothWays)
        : this(name, bothWays, bothWays)
    {
    }

    public BufferSize Buffer { get; init; } = BufferSize.Default;

    /// <summary>Takes the place of the forward rate.</summary>
    public LinkTrace? Trace { get; init; }

    /// <summary>The forward rate at the start, or a trace's mean.</summary>
    public DataRate NominalRate => Trace?.MeanRate ?? Forward.Rate;
}
