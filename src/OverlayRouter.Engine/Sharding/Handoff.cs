using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Tunnels;

namespace OverlayRouter.Engine.Sharding;

/// <summary>What one router says of the bytes that it hands to another. A handoff is never handed on again.</summary>
internal readonly record struct Handoff(HandoffKind Kind, byte TrafficClass = 0, Endpoint From = default, NodeId To = default);

internal enum HandoffKind : byte
{
    /// <summary>A datagram as it came.</summary>
    Datagram,

    /// <summary>An initiation that has passed the limits on handshakes already.</summary>
    Initiation,

    /// <summary>The body of a Relay frame to send.</summary>
    Relayed,

    /// <summary>A packet of the host's own, which the engine never sees as a handoff.</summary>
    Host,
}

/// <summary>The other routers of a node that spreads its peers over several threads.</summary>
internal interface IShards
{
    /// <summary>Copies the two parts, as one, for <see cref="Router.Accept"/>.</summary>
    /// <returns>Why not, if it could not.</returns>
    DropReason? Pass(int shard, in Handoff handoff, ReadOnlySpan<byte> head, ReadOnlySpan<byte> tail = default);
}
