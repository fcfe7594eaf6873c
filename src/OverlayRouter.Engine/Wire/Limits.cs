namespace OverlayRouter.Engine.Wire;

/// <summary>The sizes that a configuration may not exceed.</summary>
internal static class Limits
{
    public const int Peers = 10_000;

    /// <summary>The tunnels that one end may dial to one peer.</summary>
    public const int TunnelsPerPeer = 16;

    /// <summary>Including the default flow.</summary>
    public const int Flows = 32;

    /// <summary>The length of a name in UTF-8.</summary>
    public const int NameBytes = 63;

    public const int TunnelWeight = ushort.MaxValue;
}
