using System.Net;

namespace OverlayRouter.Linux.Netlink;

/// <summary>A route straight into a device.</summary>
internal sealed record RouteEntry(int Device, IPAddress Network, int PrefixLength, int Table) : IKernelEntry
{
    public const int MainTable = 254;

    private const byte StaticProtocol = 4;
    private const byte LinkScope = 253;
    private const byte Unicast = 1;
    private const ushort DestinationAttribute = 1;
    private const ushort DeviceAttribute = 4;
    private const ushort TableAttribute = 15;

    public ushort AddType => 24;

    public NetlinkRequest ToRequest() =>
        new NetlinkRequest(
            NetlinkRequest.FamilyNumber(Network.AddressFamily), (byte)PrefixLength, 0, 0, 0, StaticProtocol, LinkScope, Unicast)
            .Field(0)
            .With(DestinationAttribute, Network)
            .With(DeviceAttribute, Device)
            .With(TableAttribute, Table);

    public override string ToString() => $"the route to {Network}/{PrefixLength}";
}
