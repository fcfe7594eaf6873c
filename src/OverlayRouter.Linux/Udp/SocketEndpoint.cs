using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace OverlayRouter.Linux.Udp;

/// <summary>An address and port that need no allocation. IPv4 is held in its IPv6-mapped form.</summary>
internal readonly record struct SocketEndpoint(UInt128 Address, ushort Port, uint ScopeId = 0)
{
    /// <summary>The size of <c>struct sockaddr_in6</c>.</summary>
    internal const int MaxNativeLength = 28;

    private const int NativeLengthV4 = 16;
    private const ushort FamilyV4 = 2;
    private const ushort FamilyV6 = 10;
    private const ulong MappedPrefix = 0xFFFF;

    public bool IsV4 => Address >> 32 == MappedPrefix;

    public static SocketEndpoint From(IPEndPoint endpoint) => new(
        ReadAddress(endpoint.Address.GetAddressBytes()),
        (ushort)endpoint.Port,
        endpoint.AddressFamily == AddressFamily.InterNetworkV6 ? (uint)endpoint.Address.ScopeId : 0);

    public IPEndPoint ToIPEndPoint()
    {
        Span<byte> bytes = stackalloc byte[16];
        BinaryPrimitives.WriteUInt128BigEndian(bytes, Address);
        return new IPEndPoint(IsV4 ? new IPAddress(bytes[12..]) : new IPAddress(bytes, ScopeId), Port);
    }

    public override string ToString() => ToIPEndPoint().ToString();

    internal static UInt128 ReadAddress(ReadOnlySpan<byte> bytes) => bytes.Length == 4
        ? (MappedPrefix << 32) | BinaryPrimitives.ReadUInt32BigEndian(bytes)
        : BinaryPrimitives.ReadUInt128BigEndian(bytes);

    internal static SocketEndpoint ReadNative(ReadOnlySpan<byte> native)
    {
        var port = BinaryPrimitives.ReadUInt16BigEndian(native[2..]);
        return MemoryMarshal.Read<ushort>(native) == FamilyV4
            ? new SocketEndpoint(ReadAddress(native[4..8]), port)
            : new SocketEndpoint(ReadAddress(native[8..24]), port, MemoryMarshal.Read<uint>(native[24..]));
    }

    /// <returns>The length written.</returns>
    internal int WriteNative(Span<byte> native)
    {
        native[..MaxNativeLength].Clear();
        MemoryMarshal.Write(native, IsV4 ? FamilyV4 : FamilyV6);
        BinaryPrimitives.WriteUInt16BigEndian(native[2..], Port);
        if (IsV4)
        {
            BinaryPrimitives.WriteUInt32BigEndian(native[4..], (uint)Address);
            return NativeLengthV4;
        }

        BinaryPrimitives.WriteUInt128BigEndian(native[8..], Address);
        MemoryMarshal.Write(native[24..], ScopeId);
        return MaxNativeLength;
    }
}

/// <summary>
/// How a datagram came or is to go. Answering with the envelope of a request answers from the address that was contacted.
/// </summary>
/// <param name="Remote">The other end.</param>
/// <param name="Local">This host's address, mapped like the remote one. Zero lets the kernel choose.</param>
/// <param name="TrafficClass">DSCP and ECN.</param>
internal readonly record struct Envelope(SocketEndpoint Remote, UInt128 Local = default, byte TrafficClass = 0);
