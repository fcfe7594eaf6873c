using System.Buffers;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace OverlayRouter.Linux.Netlink;

/// <summary>The body of an rtnetlink request: a fixed header of its kind, and then attributes.</summary>
internal sealed class NetlinkRequest
{
    private const int Alignment = 4;
    private readonly ArrayBufferWriter<byte> _bytes = new();

    public NetlinkRequest(params ReadOnlySpan<byte> header) => _bytes.Write(header);

    public ReadOnlySpan<byte> Bytes => _bytes.WrittenSpan;

    /// <summary>The kernel's number for a family, which is not .NET's.</summary>
    public static byte FamilyNumber(AddressFamily family) => family == AddressFamily.InterNetwork ? (byte)2 : (byte)10;

    /// <summary>Continues the header.</summary>
    public NetlinkRequest Field(int value)
    {
        _bytes.Write(MemoryMarshal.AsBytes([value]));
        return this;
    }

    public NetlinkRequest With(ushort type, ReadOnlySpan<byte> value)
    {
        _bytes.Write(MemoryMarshal.AsBytes([(ushort)(Alignment + value.Length), type]));
        _bytes.Write(value);
        _bytes.Write(new byte[-value.Length & (Alignment - 1)]);
        return this;
    }

    public NetlinkRequest With(ushort type, int value) => With(type, MemoryMarshal.AsBytes([value]));

    public NetlinkRequest With(ushort type, IPAddress value) => With(type, value.GetAddressBytes());

    public NetlinkRequest With(ushort type, NetlinkRequest nested) => With(type, nested.Bytes);
}
