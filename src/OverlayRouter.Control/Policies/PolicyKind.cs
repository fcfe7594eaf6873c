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
