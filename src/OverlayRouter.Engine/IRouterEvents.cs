namespace OverlayRouter.Engine;

/// <summary>Changes of state that an operator should hear of.</summary>
internal interface IRouterEvents
{
    void TunnelChanged(string peer, string tunnel, bool isUp);

    void TargetChanged(string peer, string flow, Duration target, bool isMet);
}
