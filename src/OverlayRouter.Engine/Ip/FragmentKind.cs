namespace OverlayRouter.Engine.Ip;

internal enum FragmentKind : byte
{
    Whole,
    First,
    Later,
}
