namespace OverlayRouter.Node.Status.Page;

/// <summary>A peer on the page. Its problem is the code alone.</summary>
internal sealed record PeerFigures(
    string Name, string? Problem, IReadOnlyList<TunnelFigures> Tunnels, IReadOnlyList<FlowFigures> Flows)
{
    public StreamFigures? Streams { get; init; }

    public PeerHealth Health => this switch
    {
        { Tunnels.Count: 0 } => PeerHealth.NotConnected,
        _ when !Tunnels.Any(tunnel => tunnel.Up) => PeerHealth.Unreachable,
        _ when Flows.Any(flow => flow.Deadline?.Advice is not null) => PeerHealth.DeadlineMissed,
        _ when Flows.Any(flow => flow.TargetMet is false) => PeerHealth.TargetMissed,
        _ => Tunnels.All(tunnel => tunnel.Up) ? PeerHealth.Well : PeerHealth.TunnelDown,
    };

    public static PeerFigures Of(PeerStatus now, PeerStatus? earlier, Period period)
    {
        var tunnels = now.Tunnels.Select(tunnel =>
            TunnelFigures.Of(tunnel, earlier?.Tunnels.FirstOrDefault(each => each.Name == tunnel.Name), period));
        var flows = now.Flows.Select(flow =>
            FlowFigures.Of(flow, earlier?.Flows.FirstOrDefault(each => each.Name == flow.Name), period));
        return new(now.Name, now.Problem?.Code, [.. tunnels], [.. flows])
        {
            Streams = now.Streams is null ? null : StreamFigures.Of(now.Streams, earlier?.Streams, period),
        };
    }
}

/// <summary>In the order in which the page lists peers.</summary>
internal enum PeerHealth
{
    Unreachable,
    DeadlineMissed,
    TargetMissed,
    TunnelDown,
    NotConnected,
    Well,
}

/// <summary>A tunnel on the page. Its problem is the code alone.</summary>
internal sealed record TunnelFigures(
    string Name,
    bool Up,
    string? Problem,
    double? DelaySeconds,
    double? CapacityBytesPerSecond,
    int InFlightPackets,
    double? BytesPerSecond,
    double? LostPerSecond,
    string? Condition)
{
    public static TunnelFigures Of(TunnelStatus now, TunnelStatus? earlier, Period period) => new(
        now.Name,
        now.Up,
        now.Problem?.Code,
        now.DelaySeconds,
        now.CapacityBytesPerSecond,
        now.InFlightPackets,
        period.Rate(now.SentBytes, earlier?.SentBytes),
        period.Rate(now.LostPackets, earlier?.LostPackets),
        now.Condition);
}

/// <summary>A peer's TCP connections on the page.</summary>
internal sealed record StreamFigures(
    int Open, long Opened, double? SentBytesPerSecond, double? ReceivedBytesPerSecond, IReadOnlyDictionary<string, long> Errors)
{
    public static StreamFigures Of(StreamStatus now, StreamStatus? earlier, Period period) => new(
        now.Open,
        now.Opened,
        period.Rate(now.SentBytes, earlier?.SentBytes),
        period.Rate(now.ReceivedBytes, earlier?.ReceivedBytes),
        now.Errors);
}

/// <summary>A flow on the page, with the target that it is held to now. An idle one has no delay and no verdict.</summary>
internal sealed record FlowFigures(
    string Name,
    double TargetSeconds,
    double? DelaySeconds,
    bool? TargetMet,
    IReadOnlyList<FlowStatus.Share> Tunnels,
    double? ResentPerSecond,
    DeadlineFigures? Deadline)
{
    public static FlowFigures Of(FlowStatus now, FlowStatus? earlier, Period period)
    {
        var delay = earlier is null ? null : now.MeanDelaySince(earlier);
        var target = now.SharedTargetSeconds ?? now.DelayTargetSeconds;
        var resent = period.Rate(now.ResentPackets, earlier?.ResentPackets);
        var deadline = now.Deadline is null ? null : DeadlineFigures.Of(now.Deadline, earlier?.Deadline, period);
        return new(now.Name, target, delay, delay is null ? null : now.TargetMet, now.Tunnels, resent, deadline);
    }
}

/// <summary>A flow's deadline on the page. Its advice is the text alone.</summary>
internal sealed record DeadlineFigures(double? LatePerSecond, double? RepairsPerSecond, double? RestoredPerSecond, string? Advice)
{
    public static DeadlineFigures Of(DeadlineStatus now, DeadlineStatus? earlier, Period period) => new(
        period.Rate(now.LatePackets, earlier?.LatePackets),
        period.Rate(now.RepairPackets, earlier?.RepairPackets),
        period.Rate(now.RestoredPackets, earlier?.RestoredPackets),
        now.Advice?.Text);
}
