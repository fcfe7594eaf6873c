namespace OverlayRouter.Lab.Emulation;

/// <summary>Why the emulator itself, and not a link that it emulates, lost a datagram.</summary>
internal enum RelayDrop
{
    TooManyClients,
    NoSocket,
    MemoryLimit,
    Oversized,
    ReceiveOverflow,
    SendFailed,

    /// <summary>The target's host answered that nothing listens there.</summary>
    TargetUnreachable,
}
