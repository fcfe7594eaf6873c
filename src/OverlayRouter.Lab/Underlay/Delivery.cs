namespace OverlayRouter.Lab.Underlay;

/// <summary>A packet that reached the far end of its path.</summary>
internal readonly record struct Delivery<TPacket>(Instant At, int Path, Direction Direction, TPacket Packet);
