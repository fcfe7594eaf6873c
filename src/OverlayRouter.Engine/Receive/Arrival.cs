using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Receive;

/// <summary>How an authentic packet came.</summary>
internal readonly record struct Arrival(Instant At, Tunnel Tunnel, long Sequence, byte OuterClass, bool WasRelayed);
