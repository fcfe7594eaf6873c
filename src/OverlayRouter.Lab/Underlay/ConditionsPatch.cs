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

    public double? LoadLoss { get; init; }

    public DataRate? PolicerRate { get; init; }

    public DataSize? PolicerBurst { get; init; }

    /// <summary>Setting it, even to the same rate, moves the limit to the ports that are then in use.</summary>
    public DataRate? PortRate { get; init; }

    public DataSize? PortBuffer { get; init; }

    public DataRate? ForeignTraffic { get; init; }

    public bool? Blackout { get; init; }

    public LinkConditions ApplyTo(LinkConditions old) => old with
    {
        Rate = Rate ?? old.Rate,
        Delay = Delay ?? old.Delay,
        Jitter = Jitter ?? old.Jitter,
        Reorder = Reorder ?? old.Reorder,
        Loss = Loss ?? old.Loss,
        BurstLoss = BurstLoss ?? old.BurstLoss,
        BurstLength = BurstLength ?? old.BurstLength,
        LoadLoss = LoadLoss ?? old.LoadLoss,
        PolicerRate = PolicerRate ?? old.PolicerRate,
        PolicerBurst = PolicerBurst ?? old.PolicerBurst,
        PortRate = PortRate ?? old.PortRate,
        PortBuffer = PortBuffer ?? old.PortBuffer,
        ForeignTraffic = ForeignTraffic ?? old.ForeignTraffic,
        Blackout = Blackout ?? old.Blackout,
    };
}
