using OverlayRouter.Control.Pricing;

namespace OverlayRouter.Control.Policies;

/// <summary>A packet that needs a tunnel.</summary>
/// <param name="Now">The sender's time.</param>
/// <param name="Horizon">The receiver's time up to which arrivals are known.</param>
/// <param name="Flow">The packet's flow.</param>
/// <param name="Bytes">Its size in the underlay.</param>
/// <param name="RelativeSize">That size over the mean of recent packets.</param>
internal readonly record struct Choice(Instant Now, Instant Horizon, PricedFlow Flow, int Bytes, double RelativeSize);
