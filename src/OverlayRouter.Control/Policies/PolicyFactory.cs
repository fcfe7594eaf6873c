namespace OverlayRouter.Control.Policies;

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
