namespace OverlayRouter.Linux.Netlink;

internal enum RuleAction : byte
{
    Any = 0,
    Lookup = 1,
    Jump = 2,
    Nothing = 3,
}
