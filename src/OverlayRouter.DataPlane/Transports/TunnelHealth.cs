namespace OverlayRouter.DataPlane.Transports;

internal enum TunnelHealth
{
    /// <summary>It needs no attention until it raises the alarm.</summary>
    Sound,

    /// <summary>It needs another look soon.</summary>
    Doubtful,

    /// <summary>It should be dialled again.</summary>
    Stuck,

    /// <summary>It is retired, and its sockets are closed.</summary>
    Gone,
}
