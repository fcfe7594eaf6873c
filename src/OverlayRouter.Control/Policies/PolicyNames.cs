namespace OverlayRouter.Control.Policies;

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
