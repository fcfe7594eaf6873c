namespace OverlayRouter.Linux.Netlink;

/// <summary>An address, a route or a rule. One request describes it both for adding and for removing.</summary>
internal interface IKernelEntry
{
    ushort AddType { get; }

    NetlinkRequest ToRequest();
}
