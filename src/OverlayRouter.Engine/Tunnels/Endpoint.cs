using OverlayRouter.Engine.Crypto;
using OverlayRouter.Engine.Packets;
using OverlayRouter.Engine.Routing;
using OverlayRouter.Engine.Wire;

namespace OverlayRouter.Engine.Tunnels;

/// <summary>
/// The far side of a tunnel: where a datagram came from, or is to go. The engine compares endpoints and hands them back; only
/// the transport of their kind can use one.
/// </summary>
internal readonly record struct Endpoint
{
    private const int UdpV6Bytes = 48;

    // What TCP with timestamps, a TLS record and a WebSocket frame take beyond the header of UDP.
    private const int WebSocketBytes = 24 + 22 + 6;

    /// <summary>One of UDP.</summary>
    /// <param name="socket">The host's number for the socket.</param>
    /// <param name="remote">The other end's address.</param>
    /// <param name="port">The other end's port.</param>
    /// <param name="scope">The interface of a link-local address.</param>
    /// <param name="local">The address that was contacted, or zero.</param>
    public Endpoint(int socket, IpAddress remote, ushort port, uint scope = 0, IpAddress local = default) =>
        (Kind, Socket, Remote, Port, Scope, Local) = (EndpointKind.Udp, socket, remote, port, scope, local);

    private Endpoint(NodeId relay, NodeId farEnd) => (Kind, Relay, FarEnd) = (EndpointKind.Relay, relay, farEnd);

    public EndpointKind Kind { get; init; }

    /// <summary>The host's number for a socket, or for a connection.</summary>
    public int Socket { get; init; }

    public IpAddress Remote { get; init; }

    public ushort Port { get; init; }

    public uint Scope { get; }

    public IpAddress Local { get; init; }

    public NodeId Relay { get; }

    public NodeId FarEnd { get; }

    public bool IsRelayed => Kind == EndpointKind.Relay;

    /// <summary>The headers around a datagram, which take their part of a link's capacity.</summary>
    public int HeaderBytes => Kind switch
    {
        EndpointKind.Relay => DataHeader.UdpV4Bytes + OutboundPacket.Overhead + RelayHead.Length,
        EndpointKind.WebSocket => (Remote.IsV4 ? DataHeader.UdpV4Bytes : UdpV6Bytes) + WebSocketBytes,
        _ => Remote.IsV4 ? DataHeader.UdpV4Bytes : UdpV6Bytes,
    };

    /// <summary>
    /// Equal for all endpoints at which one party can receive: an IPv6 host has a whole /64, and a relay can name any node.
    /// </summary>
    public (EndpointKind Kind, UInt128 Bits) Party =>
        (Kind, IsRelayed ? Relay.Value : Remote.IsV4 ? Remote.Bits : Remote.Bits >> 64 << 64);

    public static Endpoint Through(NodeId relay, NodeId farEnd) => new(relay, farEnd);

    /// <summary>Whether the two differ at most in sockets and ports, and so have the same path MTU.</summary>
    public bool LeadsToSameHost(in Endpoint other) =>
        (Kind, Remote, Relay, FarEnd) == (other.Kind, other.Remote, other.Relay, other.FarEnd);

    /// <summary>A relay says whose datagram it brings, and is held to that.</summary>
    public bool MayBring(NodeId sender) => !IsRelayed || FarEnd == sender;
}

internal enum EndpointKind : byte
{
    Udp,

    /// <summary>Inside the session with another peer, which passes the datagram on.</summary>
    Relay,

    /// <summary>A connection that takes each datagram as one message, and loses none.</summary>
    WebSocket,
}
