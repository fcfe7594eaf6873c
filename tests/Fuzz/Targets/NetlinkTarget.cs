using System.Runtime.InteropServices;
using OverlayRouter.Linux;
using OverlayRouter.Linux.Netlink;

namespace OverlayRouter.Fuzz.Targets;

/// <summary>The kernel's answer to a request. Whatever error it names must have words.</summary>
internal sealed class NetlinkTarget : ITarget
{
    // Length, type, sequence number, port and the negated error.
    public IEnumerable<byte[]> Seeds() => [[.. MemoryMarshal.AsBytes([20, 2, 1, 0, -17])]];

    public void Run(byte[] input)
    {
        _ = RouteEntry.DeviceIn(input);
        if (NetlinkAcknowledgement.Read(input) is { } answer)
        {
            Invariant.Require(answer.Error.Describe().Length > 0);
        }
    }
}
