using System.Runtime.InteropServices;

namespace OverlayRouter.Linux.Tun;

/// <summary><c>struct virtio_net_hdr</c>, which precedes every packet on the device and says what is left to do to it.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct VirtioHeader(
    byte Flags, byte GsoType, ushort HeadersLength, ushort SegmentSize, ushort ChecksumStart, ushort ChecksumOffset)
{
    public const int Length = 10;

    public const byte ChecksumNeeded = 1;

    public const byte GsoTcpV4 = 1;
    public const byte GsoTcpV6 = 4;
    public const byte GsoUdp = 5;

    private const byte GsoEcn = 0x80;

    public bool NeedsChecksum => (Flags & ChecksumNeeded) != 0;

    /// <summary>Zero for a packet that needs no splitting.</summary>
    public int Segmentation => GsoType & ~GsoEcn;

    public static VirtioHeader Read(ReadOnlySpan<byte> bytes) => MemoryMarshal.Read<VirtioHeader>(bytes);

    public void Write(Span<byte> bytes) => MemoryMarshal.Write(bytes, in this);
}
