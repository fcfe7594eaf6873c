namespace OverlayRouter.Engine;

/// <summary>Why a packet was dropped. In snake case these are the <c>reason</c> labels, so a name never changes.</summary>
internal enum DropReason
{
    Malformed,
    UnsupportedVersion,
    UnsupportedCipher,
    Unauthenticated,
    Replayed,
    UnknownPeer,
    UnknownSession,
    UnknownTunnel,
    HandshakeLoad,
    NoTunnel,
    TooLarge,
    UnknownService,
    ServiceNotAllowed,
    UnknownClient,
    TooManyClients,
    ReceiveBufferFull,
    SendBufferFull,
    SendFailed,
    MalformedIp,
    NoRoute,
    SourceNotAllowed,
    RoutingLoop,
    CongestionMarked,
    TunQueueFull,
    TunWriteFailed,
}
