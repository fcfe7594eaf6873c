using System.Net;

namespace OverlayRouter.Linux.Netlink;

/// <summary>An address of a device, usable at once: nobody else is on a TUN link, so duplicates need no detecting.</summary>
internal sealed record AddressEntry(int Device, IPAddress Address, int PrefixLength) : IKernelEntry
{
    private const byte NoDuplicateDetection = 0x02;
    private const ushort AddressAttribute = 1;
    private const ushort LocalAttribute = 2;

    public ushort AddType => 20;

    public NetlinkRequest ToRequest() =>
        new NetlinkRequest(NetlinkRequest.FamilyNumber(Address.AddressFamily), (byte)PrefixLength, NoDuplicateDetection, 0)
            .Field(Device)
            .With(LocalAttribute, Address)
            .With(AddressAttribute, Address);

    public override string ToString() => $"the address {Address}/{PrefixLength}";
}
