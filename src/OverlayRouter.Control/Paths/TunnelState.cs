namespace OverlayRouter.Control.Paths;

internal enum TunnelState
{
    Down,

    /// <summary>Up, but never yet filled, so its capacity is a guess.</summary>
    Starting,

    Steady,

    /// <summary>It drops what exceeds some rate, with no queue to warn of that.</summary>
    Policed,

    /// <summary>Its buffer overflows before the queue is long enough to steer by.</summary>
    Shallow,

    /// <summary>Cross traffic keeps a queue at its bottleneck.</summary>
    Competing,

    /// <summary>Its packets are overdue.</summary>
    Stalled,

    /// <summary>It works now, but has lately gone dark again and again.</summary>
    Flapping,
}
