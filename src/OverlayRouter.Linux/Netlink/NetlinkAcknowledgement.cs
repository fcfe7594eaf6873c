using System.Runtime.InteropServices;

namespace OverlayRouter.Linux.Netlink;

/// <summary>The kernel's answer to a request that returns no data.</summary>
internal readonly record struct NetlinkAcknowledgement(int Sequence, Errno Error)
{
    public const int HeaderLength = 16;
    private const ushort ErrorMessage = 2;

    public static NetlinkAcknowledgement? Read(ReadOnlySpan<byte> message) =>
        message.Length >= HeaderLength + sizeof(int) && MemoryMarshal.Read<ushort>(message[4..]) == ErrorMessage
            ? new(MemoryMarshal.Read<int>(message[8..]), (Errno)(-MemoryMarshal.Read<int>(message[HeaderLength..])))
            : null;
}
