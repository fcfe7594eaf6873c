using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Policies;

internal enum PolicyKind
{
    PocT,
    PocTPaper,
    Obp,
    MinRtt,
    Weighted,
    Failover,
}

internal interface IPolicy
{
    /// <summary>Picks one of the tunnels, which are all up. The packet is then sent on it.</summary>
    ControlledTunnel? Choose(ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice);
}

/// <summary>The policies as users spell them.</summary>
internal static class PolicyNames
{
    public static IReadOnlyDictionary<string, PolicyKind> All { get; } = Enum.GetValues<PolicyKind>().ToDictionary(ToName);

    public static string ToName(this PolicyKind kind) => kind switch
    {
        PolicyKind.PocT => "poc-t",
        PolicyKind.PocTPaper => "poc-t-paper",
        PolicyKind.Obp => "obp",
        PolicyKind.MinRtt => "min-rtt",
        PolicyKind.Weighted => "weighted",
        PolicyKind.Failover => "failover",
        _ => throw new ArgumentOutOfRangeException(nameof(kind)),
    };
}

internal static class PolicyFactory
{
    public static IPolicy Create(this PolicyKind kind) => kind switch
    {
        PolicyKind.PocT => new PocT(),
        PolicyKind.PocTPaper => new PocTPaper(),
        PolicyKind.Obp => new Obp(),
        PolicyKind.MinRtt => new MinRtt(),
        PolicyKind.Weighted => new Weighted(),
        PolicyKind.Failover => new Failover(),
        _ => throw new ArgumentOutOfRangeException(nameof(kind)),
    };
}
