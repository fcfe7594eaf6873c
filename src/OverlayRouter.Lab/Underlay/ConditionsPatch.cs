namespace OverlayRouter.Lab.Underlay;

/// <summary>New values for some of a link's <see cref="LinkConditions"/>. Null leaves a value as it is.</summary>
internal sealed record ConditionsPatch
{
    public DataRate? Rate { get; init; }

    public Duration? Delay { get; init; }

    public Duration? Jitter { get; init; }

    public bool? Reorder { get; init; }

    public double? Loss { get; init; }

    public double? BurstLoss { get; init; }

    public double? BurstLength { get; init; }

    public DataRate? ForeignTraffic { get; init; }

    public bool? Blackout { get; init; }

    public LinkConditions ApplyTo(LinkConditions old) => new(Rate ?? old.Rate, Delay ?? old.Delay)
    {
        Jitter = Jitter ?? old.Jitter,
        Reorder = Reorder ?? old.Reorder,
        Loss = Loss ?? old.Loss,
        BurstLoss = BurstLoss ?? old.BurstLoss,
        BurstLength = BurstLength ?? old.BurstLength,
        ForeignTraffic = ForeignTraffic ?? old.ForeignTraffic,
        Blackout = Blackout ?? old.Blackout,
    };
}
