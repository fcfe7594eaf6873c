namespace OverlayRouter.Control.Policies;

internal interface IPolicy
{
    /// <summary>Picks one of the tunnels, which are all up. The packet is then sent on it.</summary>
    ControlledTunnel? Choose(ReadOnlySpan<ControlledTunnel> tunnels, in Choice choice);
}
