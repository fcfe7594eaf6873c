namespace OverlayRouter.Control.Policies;

/// <summary>A packet that needs a tunnel.</summary>
/// <param name="Now">The sender's time.</param>
/// <param name="Horizon">The receiver's time up to which arrivals are known.</param>
/// <param name="Flow">The index of the packet's flow.</param>
/// <param name="Bytes">Its size in the underlay.</param>
internal readonly record struct Choice(Instant Now, Instant Horizon, int Flow, int Bytes);
