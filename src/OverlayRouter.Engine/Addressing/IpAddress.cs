using System.Buffers.Binary;
using System.Net;

namespace OverlayRouter.Engine.Addressing;

/// <summary>An IP address that needs no allocation. IPv4 is held in its IPv6-mapped form.</summary>
internal readonly record struct IpAddress(UInt128 Bits)
{
    private const ulong MappedPrefix = 0xFFFF;

    public bool IsV4 => Bits >> 32 == MappedPrefix;

    /// <summary>Reads four or sixteen bytes in network order.</summary>
    public static IpAddress Read(ReadOnlySpan<byte> bytes) => new(bytes.Length == 4
        ? (MappedPrefix << 32) | BinaryPrimitives.ReadUInt32BigEndian(bytes)
        : BinaryPrimitives.ReadUInt128BigEndian(bytes));

    public static IpAddress From(IPAddress address) => Read(address.GetAddressBytes());

    public IPAddress ToIPAddress()
    {
        Span<byte> bytes = stackalloc byte[16];
        BinaryPrimitives.WriteUInt128BigEndian(bytes, Bits);
        return new IPAddress(IsV4 ? bytes[12..] : bytes);
    }

    public override string ToString() => ToIPAddress().ToString();
}
